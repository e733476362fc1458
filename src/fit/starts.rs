//! Where the search starts. Each shape is irreducible whatever its rates, which are drawn with fixed seeds.
//!
//! Most shapes group the states into *modes* of differing speed. A mode leads to its nearest neighbours, and to and
//! from the middle one. In an MMPP each mode is one state. Otherwise a mode is a row of stages that a gap passes
//! through, and the mode changes with an arrival: many stages give gaps more regular than any MMPP's, and a very fast
//! mode gives batches. A *ring* passes through its states in turn, and gives bursts of regular length and spacing.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::candidate::Candidate;

/// The kinds of start, which take turns.
pub(super) const KINDS: usize = 5;
/// How many modes away a mode's neighbours may be.
const REACH: usize = 2;

/// The `number`th start for a trace of so many gaps, with rate 1. The first is nearly Poisson, the second Erlang.
pub fn start(number: usize, states: usize, gaps: usize) -> Candidate {
    let mut draft = Draft {
        candidate: Candidate { states, transitions: Vec::new(), logs: Vec::new() },
        random: Xoshiro256PlusPlus::seed_from_u64(number as u64),
    };
    let (spread, longest) = match number {
        0 => (1.05, 2.0),
        _ => (draft.between(3.0, 300.0), draft.between(2.0, (gaps as f64 / 30.0).max(4.0))),
    };
    match number % KINDS {
        _ if number == 1 || states == 1 => draft.modes(&[states], false, spread, longest),
        kind @ (0 | 2) => draft.modes(&vec![1; states], kind == 0, spread, longest),
        1 => {
            let modes = draft.random.random_range(2..=(states / 2).max(2));
            let stages: Vec<_> = (0..modes).map(|mode| (states + mode) / modes).collect();
            draft.modes(&stages, false, spread, longest);
        }
        3 => {
            let mut stages = vec![1; draft.random.random_range(2..=(states / 3).max(2))];
            let modes = stages.len();
            stages[number / KINDS % modes] += states - modes;
            draft.modes(&stages, false, spread, longest);
        }
        _ => draft.ring(spread, if (number / KINDS).is_multiple_of(3) { longest } else { 4.0 }),
    }
    draft.candidate.rescale();
    draft.candidate
}

struct Draft {
    candidate: Candidate,
    random: Xoshiro256PlusPlus,
}

impl Draft {
    /// A number whose logarithm is uniform.
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low * (high / low).powf(self.random.random())
    }

    /// Modes with so many stages each, whose speeds span a factor of `spread` and which last up to `longest` gaps.
    fn modes(&mut self, stages: &[usize], is_mmpp: bool, spread: f64, longest: f64) {
        let modes = stages.len();
        let first_state = |mode: usize| stages[..mode].iter().sum::<usize>();
        for (mode, &count) in stages.iter().enumerate() {
            let rate = count as f64 * spread.powf((mode as f64 + 0.5) / modes as f64 - 0.5);
            let (first, last) = (first_state(mode), first_state(mode) + count - 1);
            (first..last).for_each(|from| self.candidate.add(from, from + 1, false, rate));
            self.candidate.add(last, first, true, rate);
            let is_linked = |other: &usize| other.abs_diff(mode) <= REACH || [mode, *other].contains(&(modes / 2));
            let others: Vec<_> = (0..modes).filter(|&other| other != mode).filter(is_linked).collect();
            let leaving = rate / self.between(0.5, longest) / others.len() as f64;
            for other in others {
                let rate = leaving * self.between(0.1, 3.0);
                self.candidate.add(last, first_state(other), !is_mmpp, rate);
            }
        }
    }

    /// A ring whose first states send `speed` times as fast as the rest pass, each up to `longest` packets in a turn.
    fn ring(&mut self, speed: f64, longest: f64) {
        let states = self.candidate.states;
        let busy = self.random.random_range(1..=states / 2);
        let repeats = self.between(0.1, longest);
        for from in 0..states {
            let (again, sending, silent) = match from < busy {
                true => (speed * repeats, speed, 0.1 * speed),
                false => (0.02 * repeats, 0.02, 1.0),
            };
            self.candidate.add(from, from, true, again);
            self.candidate.add(from, (from + 1) % states, true, sending);
            self.candidate.add(from, (from + 1) % states, false, silent);
        }
    }
}
