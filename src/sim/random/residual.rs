//! The residual life of a gap: the time from a random instant to the next packet.
//!
//! Its density is P(gap > x) / E[gap]. That never rises, so steps of doubling width that start on the
//! curve lie above it, and rejection from them is exact for any distribution. About a third of the
//! tries are accepted, or more. In slotted time the draw is rounded down, to k with probability
//! P(gap > k) / E[gap].

use rand::RngExt;

use super::alias::AliasTable;
use super::stream::Stream;
use crate::model::Distribution;
use crate::sim::clock::Clock;

/// A gap of infinite variance has a residual of infinite mean, so that is cut at this many mean gaps.
const LONGEST_IF_HEAVY: f64 = 1024.0;
/// The steps end when the next would hold less than this share of the area.
const NEGLIGIBLE: f64 = 1e-20;

#[derive(Clone, Copy)]
struct Step {
    start: f64,
    width: f64,
    height: f64,
}

#[derive(Clone)]
pub struct Residual {
    gap: Distribution,
    pub mean_gap: f64,
    steps: Vec<Step>,
    by_area: AliasTable,
    longest: f64,
    clock: Clock,
}

impl Residual {
    /// `None` unless the gap has a positive and finite mean.
    pub fn new(gap: &Distribution, clock: Clock) -> Option<Self> {
        let mean_gap = Some(gap.mean()).filter(|mean| mean.is_normal())?;
        let first = Step { start: 0.0, width: mean_gap, height: gap.tail(0.0) };
        let starts = std::iter::successors(Some(mean_gap), |start| Some(2.0 * start).filter(|&next| next < 1e300));
        let later = starts.map(|start| Step { start, width: start, height: gap.tail(start) });
        let later = later.take_while(|step| step.width * step.height > NEGLIGIBLE * mean_gap);
        let steps: Vec<_> = [first].into_iter().chain(later).collect();
        let by_area = AliasTable::new(&steps.iter().map(|step| step.width * step.height).collect::<Vec<_>>());
        let longest = if gap.law.variance().is_finite() { f64::INFINITY } else { LONGEST_IF_HEAVY * mean_gap };
        Some(Self { gap: gap.clone(), mean_gap, steps, by_area, longest, clock })
    }

    /// In ticks.
    pub fn draw(&self, stream: &mut Stream) -> f64 {
        loop {
            let [choice, across, up]: [f64; 3] = stream.scalar.random();
            let Step { start, width, height } = self.steps[self.by_area.choose(choice)];
            let time = start + across * width;
            if up * height < self.gap.tail(time) {
                let ticks = self.clock.ticks;
                return self.clock.random_start(time.min(self.longest) * ticks, self.mean_gap * ticks);
            }
        }
    }
}
