//! The Markov models, from scenario to report.
