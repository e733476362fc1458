//! Traces: text, CSV, captures and the output of ping, irtt, ns-2 and OMNeT++. `seeds/trace` has one of each tool's.

#![no_main]

use lindley::internals::trace::{Condition, ReadOptions, Values, numbers_of_bytes, survey_bytes};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for values in [None, Some(Values::Gaps), Some(Values::Times), Some(Values::Delays)] {
        _ = survey_bytes(bytes, &ReadOptions { values, ..ReadOptions::default() });
    }
    _ = survey_bytes(bytes, &ReadOptions { flow: Some("2".into()), ..ReadOptions::default() });
    _ = numbers_of_bytes(bytes, &ReadOptions::default());
    let one_vector = ReadOptions {
        conditions: Vec::from_iter(Condition::parse("1=17")),
        column: Some("3".into()),
        delay_column: Some("4".into()),
        ..ReadOptions::default()
    };
    _ = survey_bytes(bytes, &one_vector);
});
