//! A random stream for each source of randomness.
//!
//! A stream follows from the seed, the work unit, its role and the number of the chain, and from nothing
//! else. Two variants of a system therefore see the same traffic wherever they have the same source.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use sha2::{Digest, Sha256};

use super::buffer::Chunk;
use super::uniform::Uniforms;
use super::ziggurat::Exponentials;

/// What a stream is used for.
#[derive(Clone, Copy, Debug)]
pub enum Role {
    Arrivals {
        flow: usize,
    },
    Sizes {
        flow: usize,
    },
    /// The service times that all of a node's traffic shares.
    Service {
        node: usize,
    },
    FlowService {
        node: usize,
        flow: usize,
    },
    BackgroundArrivals {
        node: usize,
        source: usize,
    },
    BackgroundService {
        node: usize,
        source: usize,
    },
    Ties {
        node: usize,
    },
    /// The point of their joint cycle at which the sources with a `phase` start.
    Phases,
    /// One of the streams that all trials of a run by splitting share.
    Splitting {
        index: usize,
    },
    Think {
        flow: usize,
    },
    Routing {
        flow: usize,
    },
    BackgroundSizes {
        node: usize,
        source: usize,
    },
    /// The longest that each packet will wait.
    Patience {
        node: usize,
    },
    LinkLoss {
        node: usize,
    },
    /// The times at which a node's occupancy is sampled.
    Observer {
        node: usize,
    },
}

impl Role {
    /// A new role takes a new first number. Changing one that is in use changes every result.
    fn key(self) -> [usize; 3] {
        match self {
            Self::Arrivals { flow } => [0, flow, 0],
            Self::Sizes { flow } => [1, flow, 0],
            Self::Service { node } => [2, node, 0],
            Self::FlowService { node, flow } => [3, node, flow],
            Self::BackgroundArrivals { node, source } => [4, node, source],
            Self::BackgroundService { node, source } => [5, node, source],
            Self::Ties { node } => [6, node, 0],
            Self::Phases => [7, 0, 0],
            Self::Splitting { index } => [100, index, 0],
            Self::Think { flow } => [8, flow, 0],
            Self::Routing { flow } => [9, flow, 0],
            Self::BackgroundSizes { node, source } => [10, node, source],
            Self::Patience { node } => [11, node, 0],
            Self::LinkLoss { node } => [12, node, 0],
            Self::Observer { node } => [13, node, 0],
        }
    }
}

/// The streams of one work unit.
#[derive(Clone, Copy)]
pub struct Streams {
    seed: u64,
    unit: u64,
}

impl Streams {
    pub fn new(seed: u64, unit: u64) -> Self {
        Self { seed, unit }
    }

    /// The hash picks a place in a period of 2²⁵⁶, so the chance that two streams overlap is negligible.
    pub fn get(self, role: Role) -> Stream {
        let words = [self.seed, self.unit].into_iter().chain(role.key().map(|word| word as u64));
        let hash = words.fold(Sha256::new(), |hash, word| hash.chain_update(word.to_le_bytes())).finalize();
        let mut seeds = Xoshiro256PlusPlus::from_seed(hash.into());
        let (scalar, uniforms) = (Xoshiro256PlusPlus::from_rng(&mut seeds), Uniforms::new(&mut seeds));
        Stream { scalar, uniforms, exponentials: Exponentials::default(), seeds }
    }
}

#[derive(Clone)]
pub struct Stream {
    /// For one draw at a time.
    pub scalar: Xoshiro256PlusPlus,
    /// For many draws at a time.
    pub uniforms: Uniforms,
    exponentials: Exponentials,
    /// Seeds the others for each chain.
    seeds: Xoshiro256PlusPlus,
}

impl Stream {
    /// Moves to the next chain's draws, which do not depend on how many the last chain used.
    pub fn restart(&mut self) {
        (self.scalar, self.uniforms) = (Xoshiro256PlusPlus::from_rng(&mut self.seeds), Uniforms::new(&mut self.seeds));
        self.exponentials.clear();
    }

    /// One draw of mean 1.
    pub fn exponential(&mut self) -> f64 {
        -libm::log(1.0 - self.scalar.random::<f64>())
    }

    pub fn fill_exponential(&mut self, draws: &mut Chunk, mean: f64) {
        self.exponentials.fill(&mut self.uniforms, draws, mean);
    }
}
