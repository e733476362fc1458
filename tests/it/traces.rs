//! Reading, describing and fitting traces.
