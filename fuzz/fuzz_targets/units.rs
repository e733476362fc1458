//! Numbers with units.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok((value, _)) = lindley::internals::scenario::parse_quantity(text) {
        assert!(value.is_finite());
    }
});
