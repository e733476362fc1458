//! One server with non-preemptive priorities.
//!
//! Each class is a FIFO queue, so the next packet to be served is the head of the first class that has arrived.

use std::hint::select_unpredictable;

pub const MOST_CLASSES: usize = 8;

/// The classes' packets, one class after the other, each in order of arrival and ended by a time of infinity.
pub struct Classes<'a> {
    pub arrivals: &'a [f64],
    pub work: &'a [f64],
    /// Gets when each service begins.
    pub start: &'a mut [f64],
    /// The place of each class's next packet.
    pub heads: &'a mut [usize],
}

/// Begins every service that is due by `until`, at a server that is busy until `free`, and gives when they are done.
///
/// A packet that comes within `slack` of a choice takes part in it.
pub fn serve(classes: Classes, free: f64, until: f64, slack: f64) -> f64 {
    match classes.heads.len() {
        ..=2 => serve_up_to::<2>(classes, free, until, slack),
        3 => serve_up_to::<3>(classes, free, until, slack),
        4 => serve_up_to::<4>(classes, free, until, slack),
        _ => serve_up_to::<MOST_CLASSES>(classes, free, until, slack),
    }
}

/// Which class comes next is as good as random, so no branch depends on it. Missing classes are always empty.
#[inline(never)]
fn serve_up_to<const CLASSES: usize>(
    Classes { arrivals, work, start, heads }: Classes,
    mut free: f64,
    until: f64,
    slack: f64,
) -> f64 {
    let (work, start) = (&work[..arrivals.len()], &mut start[..arrivals.len()]);
    let mut places: [usize; CLASSES] =
        std::array::from_fn(|class| heads.get(class).copied().unwrap_or(arrivals.len() - 1));
    loop {
        let times = places.map(|place| arrivals[place]);
        let first = times.into_iter().reduce(|one, other| if one < other { one } else { other }).unwrap_or(free);
        let now = if free > first { free } else { first };
        if now + slack > until {
            break;
        }
        let mut chosen = places[CLASSES - 1];
        for class in (0..CLASSES - 1).rev() {
            chosen = select_unpredictable(times[class] <= now + slack, places[class], chosen);
        }
        let begins = if now > arrivals[chosen] { now } else { arrivals[chosen] };
        (start[chosen], free) = (begins, begins + work[chosen]);
        places = places.map(|place| place + usize::from(place == chosen));
    }
    heads.copy_from_slice(&places[..heads.len()]);
    free
}
