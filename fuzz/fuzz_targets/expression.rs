//! Expressions, lists and ranges, as `--set` takes them.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    lindley_fuzz::check_changed(|scenario| scenario.set("load", text));
});
