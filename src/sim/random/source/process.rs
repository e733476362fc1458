//! What every kind of source provides.

use std::collections::VecDeque;

use crate::sim::random::buffer::Chunk;
use crate::sim::random::generator::clone_boxed;
use crate::sim::random::stream::Stream;

/// Makes the gaps between one source's packets, in ticks.
pub trait ArrivalProcess: CloneProcess {
    /// Begins a chain in the time-stationary state, whatever the last chain did.
    ///
    /// Gives the time of the first packet, which replaces the first gap, unless that gap is right as it is.
    /// Only sources with a `phase` read `cycle_point`: how many ticks of their joint cycle are past.
    fn start(&mut self, stream: &mut Stream, cycle_point: Option<u128>) -> Option<f64>;

    /// Puts gaps at the front of the chunk, and says how many. That may be none.
    fn fill_gaps(&mut self, stream: &mut Stream, gaps: &mut Chunk) -> usize;

    /// Whether the sums of the gaps are to be rounded down to whole slots.
    fn rounds_times_down(&self) -> bool {
        false
    }

    /// Where there are copies, the one that sends each packet. They are listed only from the first call on.
    fn senders(&mut self) -> Option<&mut VecDeque<u32>> {
        None
    }
}

clone_boxed!(ArrivalProcess, CloneProcess);
