//! Models and the simulator against independent values.
