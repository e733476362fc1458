//! Several FIFO servers, by the recursion of Kiefer and Wolfowitz.
//!
//! Each packet goes to the server that is free first, and that server's new time is sorted back in among the others.

/// `free` holds when each server is next free, in rising order. `start` gets when each packet's service begins.
pub fn serve(free: &mut [f64], arrivals: &[f64], work: &[f64], start: &mut [f64]) {
    match free.len() {
        ..=2 => serve_few::<2>(free, arrivals, work, start),
        3..=4 => serve_few::<4>(free, arrivals, work, start),
        5..=8 => serve_few::<8>(free, arrivals, work, start),
        _ => serve_many(free, arrivals, work, start),
    }
}

#[inline(always)]
fn later(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}

#[inline(always)]
fn earlier(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}

/// The times stay in registers, padded with servers that are never free, and are sorted without a branch.
#[inline(never)]
fn serve_few<const SERVERS: usize>(free: &mut [f64], arrivals: &[f64], work: &[f64], start: &mut [f64]) {
    let mut times: [f64; SERVERS] = std::array::from_fn(|server| free.get(server).copied().unwrap_or(f64::INFINITY));
    for ((&arrival, work), start) in arrivals.iter().zip(work).zip(start) {
        *start = later(times[0], arrival);
        let done = *start + work;
        times = std::array::from_fn(|place| {
            let stays = if place == 0 { done } else { later(times[place], done) };
            times.get(place + 1).map_or(stays, |&next| earlier(stays, next))
        });
    }
    free.copy_from_slice(&times[..free.len()]);
}

/// Here `free` is a binary heap, as a sorted list is too.
fn serve_many(free: &mut [f64], arrivals: &[f64], work: &[f64], start: &mut [f64]) {
    for ((&arrival, work), start) in arrivals.iter().zip(work).zip(start) {
        *start = later(free[0], arrival);
        let (done, mut place) = (*start + work, 0);
        while let Some(&left) = free.get(2 * place + 1) {
            let child = 2 * place + 1 + usize::from(free.get(2 * place + 2).is_some_and(|&right| right < left));
            if done <= free[child] {
                break;
            }
            (free[place], place) = (free[child], child);
        }
        free[place] = done;
    }
}
