//! From a trace to a source model.
