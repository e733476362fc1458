//! Kendall shorthand.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    lindley_fuzz::check(lindley::internals::scenario::from_shorthand(text));
});
