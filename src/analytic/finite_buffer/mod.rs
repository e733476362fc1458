//! Limited room with any service time, a buffer for each class, and links that lose packets.

mod class_buffers;
mod departures;
mod lattice_wait;
mod link_loss;
mod losses;
mod map_g_1_k;
mod stationary;
mod uniformised_arrivals;
mod wait;
mod wait_transform;

use super::Solver;

pub const SOLVERS: &[&dyn Solver] =
    &[&map_g_1_k::MapG1K, &map_g_1_k::MixedSizes, &class_buffers::ClassBuffers, &link_loss::LossyLinks];
