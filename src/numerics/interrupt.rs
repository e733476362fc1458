//! Ending a long computation from outside.
//!
//! Long loops call [`check`]. Once a stop is asked for, that unwinds to the enclosing [`run`] without a panic's
//! message. So no half-computed number can be taken for a result, and no function in between needs to know of it.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

type StopTest = Box<dyn Fn() -> bool>;

thread_local! {
    static IS_STOPPED: RefCell<Option<StopTest>> = const { RefCell::new(None) };
    static WORK: Cell<u64> = const { Cell::new(0) };
}

/// About how many multiplications lie between two checks, besides those that a budget counts.
const WORK_PER_CHECK: u64 = 500;

struct Stopped;

/// The result of `work`, or `None` if `is_stopped` was true at one of its checks on this thread.
pub fn run<T>(is_stopped: impl Fn() -> bool + 'static, work: impl FnOnce() -> T) -> Option<T> {
    let outer = IS_STOPPED.replace(Some(Box::new(is_stopped)));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    IS_STOPPED.set(outer);
    match outcome {
        Ok(result) => Some(result),
        Err(cause) if cause.is::<Stopped>() => None,
        Err(panic) => resume_unwind(panic),
    }
}

/// Leaves the enclosing [`run`] if it has been stopped. Outside of one it does nothing.
pub fn check() {
    count_work(WORK_PER_CHECK);
    if IS_STOPPED.with_borrow(|test| test.as_ref().is_some_and(|is_stopped| is_stopped())) {
        resume_unwind(Box::new(Stopped));
    }
}

/// Adds to [`work_done`].
pub fn count_work(multiplications: u64) {
    WORK.set(WORK.get().wrapping_add(multiplications));
}

/// A rough count of this thread's multiplications. A stop that goes by its growth falls alike on any machine.
pub fn work_done() -> u64 {
    WORK.get()
}

/// As [`check`], at one `step` in many of a loop whose steps are short.
#[inline]
pub fn check_at(step: usize) {
    if step.is_multiple_of(1024) {
        check();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stop_ends_its_own_run_alone() {
        assert_eq!(run(|| false, || (run(|| true, check), check())), Some((None, ())));
        check();
    }

    #[test]
    #[should_panic(expected = "a real fault")]
    fn a_panic_is_not_taken_for_a_stop() {
        run(|| true, || panic!("a real fault"));
    }
}
