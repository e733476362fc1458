//! Losses on the link after a node's service.

/// It takes one step for each packet that the node sends, background included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LinkLoss {
    /// The probability lies strictly between 0 and 1.
    Independent(f64),
    /// Gilbert's chain: every packet is lost while it is bad, and none while it is good. Both are positive.
    Gilbert { good_to_bad: f64, bad_to_good: f64 },
}

impl LinkLoss {
    /// The probabilities of going from good to bad, and back. Independent losses are the chain without memory.
    pub fn transitions(self) -> (f64, f64) {
        match self {
            Self::Independent(loss) => (loss, 1.0 - loss),
            Self::Gilbert { good_to_bad, bad_to_good } => (good_to_bad, bad_to_good),
        }
    }

    /// The share of packets lost.
    pub fn probability(self) -> f64 {
        let (good_to_bad, bad_to_good) = self.transitions();
        good_to_bad / (good_to_bad + bad_to_good)
    }
}
