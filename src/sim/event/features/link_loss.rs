//! Gilbert's chain of losses on a link. Independent losses are the chain without memory.

use rand::RngExt;

use crate::model::LinkLoss;
use crate::sim::random::Stream;

#[derive(Clone)]
pub struct LossyLink {
    model: LinkLoss,
    stream: Box<Stream>,
    /// The probability that the next packet is lost.
    risk: f64,
}

impl LossyLink {
    pub fn new(model: LinkLoss, stream: Stream) -> Self {
        Self { model, stream: Box::new(stream), risk: model.probability() }
    }

    /// Each chain starts in the stationary state.
    pub fn restart(&mut self) {
        self.stream.restart();
        self.risk = self.model.probability();
    }

    pub fn loses_next(&mut self) -> bool {
        let (good_to_bad, bad_to_good) = self.model.transitions();
        let is_lost = self.stream.scalar.random::<f64>() < self.risk;
        self.risk = if is_lost { 1.0 - bad_to_good } else { good_to_bad };
        is_lost
    }
}
