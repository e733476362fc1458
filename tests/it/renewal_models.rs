//! The G/G/1 models, from scenario to report.
