//! One node whose packets are not served in order of arrival, or need no turn at all.

mod conservation;
mod fair_shares;
mod infinite_servers;
mod moments;

use super::Solver;

pub const SOLVERS: &[&dyn Solver] = &[
    &moments::Moments::Lifo,
    &moments::Moments::Preemptive,
    &moments::Moments::ProcessorSharing,
    &infinite_servers::InfiniteServers,
    &conservation::Conservation,
    &fair_shares::FairShares,
];
