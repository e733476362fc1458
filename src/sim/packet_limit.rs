//! The bound on the packets that an engine holds, which keeps an overloaded queue from filling the memory.

use crate::error::{Error, Result};

const MOST_INSIDE: usize = 1 << 22;

/// `held` counts those in queues, on links and waiting to be recorded in order.
pub fn check(held: usize) -> Result<()> {
    if held <= MOST_INSIDE {
        return Ok(());
    }
    Err(Error::limit(format!(
        "more than {MOST_INSIDE} packets are in the system at once, which is the limit. A queue is overloaded, \
         a low priority is never served, or `ipdv`, blocks or runs await a packet that all these have overtaken: \
         lower the load or the `capacity`"
    )))
}
