//! Numerical methods. Nothing here knows about queues.

pub mod block_tridiagonal;
mod bounded;
pub mod convolution;
pub mod elementary;
pub mod interrupt;
pub mod markov;
pub mod quadrature;
pub mod roots;
pub mod simd;
pub mod sparse;
pub mod special;
pub mod uniformisation;
pub mod wiener_hopf;

pub use bounded::Bounded;

/// A dense matrix of reals.
pub type Matrix = nalgebra::DMatrix<f64>;
