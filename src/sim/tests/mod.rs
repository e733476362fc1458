//! Tests of the whole simulator, in both engines.

mod engines;
