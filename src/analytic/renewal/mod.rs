//! One server in continuous time with general service: G/M/1, G/D/1, M/G/1 and GI/G/1, the limits
//! and fits that go with them, and paths of such queues taken as independent.

mod gaps_at_load;
pub mod gd1;
pub mod gm1;
pub mod jitter_fits;
pub mod kingman;
mod laplace;
mod lattice;
pub mod mixture;
pub mod path_convolution;
pub mod pollaczek_khinchine;
mod traffic;
pub mod wiener_hopf;
