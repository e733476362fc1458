//! Metrics, as `--metric` takes them.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    lindley_fuzz::check_changed(|scenario| scenario.set_metrics(&[text.into()]));
});
