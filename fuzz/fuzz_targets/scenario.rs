//! Whole scenarios, in TOML and in JSON. `scenarios/` makes a good first corpus.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A trace source, spelt out or in escapes, would open whatever path the fuzzer made up.
    if !text.to_lowercase().contains("trace") && !text.contains('\\') {
        lindley_fuzz::check(lindley::Scenario::from_toml(text));
        lindley_fuzz::check(lindley::Scenario::from_json(text));
    }
});
