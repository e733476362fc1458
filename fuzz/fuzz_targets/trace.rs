//! Traces: text, CSV and captures.

#![no_main]

use lindley::internals::trace::{ReadOptions, Values, survey_bytes};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for values in [None, Some(Values::Gaps), Some(Values::Times)] {
        _ = survey_bytes(bytes, &ReadOptions { values, ..ReadOptions::default() });
    }
});
