//! The service times of some packets. Where all are the same, no list is made or read.

use crate::numerics::simd::{sum_of, vectorised};

#[derive(Clone, Copy)]
pub enum Works<'a> {
    Listed(&'a [f64]),
    Same(f64),
}

impl Works<'_> {
    #[inline(always)]
    pub fn of(self, packet: usize) -> f64 {
        match self {
            Self::Listed(works) => works[packet],
            Self::Same(work) => work,
        }
    }

    /// Their sum, over the packets whose time in `free` is not `LOST`.
    pub fn admitted(self, free: &[f64], can_lose: bool) -> f64 {
        match self {
            Self::Listed(works) if can_lose => {
                works.iter().zip(free).map(|(&work, free)| if free.is_nan() { 0.0 } else { work }).sum()
            }
            Self::Listed(works) => vectorised!(sum_of(works, |work| work)),
            Self::Same(work) if can_lose => work * free.iter().filter(|free| !free.is_nan()).count() as f64,
            Self::Same(work) => work * free.len() as f64,
        }
    }
}
