//! One node whose packets are not served in order of arrival, or need no turn at all.

mod conservation;
mod fair_shares;
mod infinite_servers;
mod moments;
mod processor_sharing;

use super::Solver;

pub const SOLVERS: &[&dyn Solver] = &[
    &moments::Moments::Lifo,
    &moments::Moments::Preemptive,
    &processor_sharing::ProcessorSharing,
    &infinite_servers::InfiniteServers,
    &conservation::Conservation,
    &fair_shares::FairShares,
];
