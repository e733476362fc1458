//! The service times of some packets. Where all are the same, no list is made or read.

use crate::numerics::simd::{sum_of, vectorised};

#[derive(Clone, Copy)]
pub enum ServiceTimes<'a> {
    Listed(&'a [f64]),
    Same(f64),
}

impl ServiceTimes<'_> {
    #[inline(always)]
    pub fn of(self, packet: usize) -> f64 {
        match self {
            Self::Listed(services) => services[packet],
            Self::Same(work) => work,
        }
    }

    /// Their sum, over the packets whose time in `free` is not `LOST`.
    pub fn admitted(self, free: &[f64], can_lose: bool) -> f64 {
        match self {
            Self::Listed(services) if can_lose => {
                services.iter().zip(free).map(|(&work, free)| if free.is_nan() { 0.0 } else { work }).sum()
            }
            Self::Listed(services) => vectorised!(sum_of(services, |work| work)),
            Self::Same(work) if can_lose => work * free.iter().filter(|free| !free.is_nan()).count() as f64,
            Self::Same(work) => work * free.len() as f64,
        }
    }
}
