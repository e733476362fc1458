//! Quantities that look back, for a flow of several copies: each is taken within a copy, and the values are pooled.

use std::collections::VecDeque;

use crate::model::Quantity;

#[derive(Clone, Default)]
struct History {
    /// The copy's last delays.
    recent: VecDeque<f64>,
    /// The losses among them, or the length of the run of losses so far.
    losses: f64,
}

#[derive(Default)]
pub struct WithinCopies(Vec<History>);

impl WithinCopies {
    pub fn restart(&mut self) {
        self.0.clear();
    }

    /// The value, if any, that a copy's next delay adds. That of a lost packet is NaN.
    pub fn next(&mut self, quantity: Quantity, copy: u32, delay: f64) -> Option<f64> {
        self.0.resize_with(self.0.len().max(copy as usize + 1), History::default);
        let History { recent, losses } = &mut self.0[copy as usize];
        let mut look_back = |lag: usize| {
            recent.push_back(delay);
            if recent.len() > lag { recent.pop_front() } else { None }
        };
        match quantity {
            Quantity::Ipdv(lag) => look_back(lag).map(|earlier| delay - earlier),
            Quantity::AbsIpdv => look_back(1).map(|earlier| (delay - earlier).abs()),
            Quantity::Losses(block) => {
                *losses += f64::from(delay.is_nan());
                let (count, first) = (*losses, look_back(block - 1)?);
                *losses -= f64::from(first.is_nan());
                Some(count)
            }
            Quantity::LossRun if delay.is_nan() => {
                *losses += 1.0;
                None
            }
            Quantity::LossRun => Some(std::mem::take(losses)).filter(|&run| run > 0.0),
            _ => Some(delay),
        }
    }
}
