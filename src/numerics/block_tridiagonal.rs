//! Block-tridiagonal linear systems.
