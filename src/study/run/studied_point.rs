//! A point of a sweep with all that was found out about it.

use crate::scenario::Point;
use crate::study::estimate::interval::IntervalEstimate;
use crate::study::exec::Simulation;
use crate::study::queries::Query;

pub struct StudiedPoint<'a> {
    /// Its place in the sweep.
    pub index: usize,
    pub point: &'a Point,
    pub queries: &'a [Query],
    pub simulation: Option<&'a Simulation<'a>>,
    /// One for each query.
    pub intervals: Vec<Option<IntervalEstimate>>,
    /// Whether the run was stopped before this point was done.
    pub is_partial: bool,
}
