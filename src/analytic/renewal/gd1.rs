//! G/D/1: the jitter of any stationary arrivals at a server with constant service time S.
//!
//! A packet's delay differs from the last one's, T, by S − min(T, R), with R the gap between them.
//! That has mean zero, so its mean size is twice that of its positive part; and as T ≥ S, this part
//! is (S − R)⁺. Only the law of one gap enters, so gaps may depend on one another in any way.

use super::mixture::Mixture;
use super::queue::{JITTER, Queue, answer_each};
use crate::analytic::{Answer, Prediction, Solver};
use crate::model::{Question, System};
use crate::numerics::Bounded;

pub struct Gd1;

impl Solver for Gd1 {
    fn answer(&self, system: &System, questions: &[Question]) -> Vec<Answer> {
        let jitter = |queue: &Queue| {
            let constant = (queue.service.as_constant().is_some(), "service times vary");
            queue.require(&[queue.stable(), queue.alone(), constant])?;
            let rise = Mixture::of(&queue.service)?.excess_over(&Mixture::new(queue.typical_gap())?);
            Ok(Prediction::exact("gd1", rise * Bounded::rounded(2.0)))
        };
        answer_each(system, questions, |statistic, of| (statistic, of) == JITTER, jitter, |jitter, _, _, _| Ok(*jitter))
    }
}
