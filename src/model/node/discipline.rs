//! The order in which waiting packets are served.

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Discipline {
    #[default]
    Fifo,
    /// Non-preemptive, least class first, FIFO within a class.
    Priority,
    /// As `Priority`, but an arrival interrupts the service of a greater class, which later resumes.
    Preemptive,
    /// All packets share the servers equally, with at most one server each. Continuous time only.
    ProcessorSharing,
    /// The last to come is the next to be served. Non-preemptive.
    Lifo,
    /// Deficit round robin (Shreedhar and Varghese) on one server, with a positive weight for each class.
    Drr { weights: Vec<f64> },
    /// Weighted fair queueing (Demers, Keshav and Shenker) on one server, with a positive weight for each class.
    Wfq { weights: Vec<f64> },
}

impl Discipline {
    /// Whether a lesser class is always served before a greater one.
    pub fn is_priority(&self) -> bool {
        matches!(self, Self::Priority | Self::Preemptive)
    }

    pub fn weights(&self) -> Option<&[f64]> {
        if let Self::Drr { weights } | Self::Wfq { weights } = self { Some(weights) } else { None }
    }
}
