//! Transforms of any distribution, and the way back from a transform to probabilities.

mod inversion;
mod panel;
mod piecewise;
mod poisson_counts;
mod sojourn;

pub use inversion::{Ripple, Transform};
pub use piecewise::PiecewiseTail;
pub use poisson_counts::PoissonCounts;
pub use sojourn::{Moments, TimeSpent};

pub type Complex = nalgebra::Complex<f64>;
