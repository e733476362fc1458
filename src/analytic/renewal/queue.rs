//! What the models of this folder see of a system: the node at which a flow starts.

use super::mixture::{Parts, moment};
use crate::analytic::{Answer, Declined, Shifted, SolvedLaw};
use crate::model::{
    Discipline, Distribution, Flow, Law, Metric, PhaseType, Quantity, Question, Source, Statistic, Subject, System,
    Time, Traffic,
};
use crate::numerics::Bounded;
use crate::numerics::markov::stationary;

/// A load this close to 1 is 1.
pub const ROUNDING: f64 = 1e-9;

pub const JITTER: (Statistic, Quantity) = (Statistic::Mean, Quantity::AbsIpdv);

/// All the traffic at one node, taken together.
pub struct Offered {
    pub rate: f64,
    pub load: f64,
    /// The service time of a packet picked from all of it; empty if a trace's sizes set some.
    pub service: Parts,
    pub streams: usize,
    /// Whether every stream is Poisson and enters the system here.
    pub poisson: bool,
    /// Whether packets are served in order of arrival.
    pub in_order: bool,
}

impl Offered {
    pub fn at(system: &System, index: usize) -> Self {
        let node = &system.nodes[index];
        let flows = system.flows_at(index).map(|(flow, before)| (&flow.traffic, before == 0, 0));
        let streams: Vec<(&Traffic, bool, u32, f64)> = flows
            .chain(node.background.iter().map(|traffic| (traffic, true, u32::MAX)))
            .map(|(traffic, fresh, rank)| (traffic, fresh, traffic.priority.unwrap_or(rank), traffic.source.rate()))
            .filter(|(.., rate)| *rate > 0.0)
            .collect();
        let rate: f64 = streams.iter().map(|stream| stream.3).sum();
        let service = streams.iter().map(|(traffic, .., own)| Some((own / rate, node.service_law(traffic)?)));
        let mut service = service.collect::<Option<Parts>>().unwrap_or_default();
        if service.iter().all(|(_, law)| *law == service[0].1) {
            service = service.into_iter().take(1).map(|(_, law)| (1.0, law)).collect();
        }
        Self {
            rate,
            load: system.load(index),
            service,
            streams: streams.len(),
            poisson: streams.iter().all(|(traffic, fresh, ..)| *fresh && traffic.source.poisson_rate().is_some()),
            in_order: node.discipline == Discipline::Fifo || streams.iter().all(|stream| stream.2 == streams[0].2),
        }
    }

    pub fn is_stable(&self) -> bool {
        self.load < 1.0 - ROUNDING && moment(&self.service, 1).is_finite()
    }
}

/// The first node of a flow's path.
pub struct Queue<'a> {
    system: &'a System,
    flow: &'a Flow,
    hops: usize,
    pub offered: Offered,
    /// The service time of the flow's own packets.
    pub service: Distribution,
    /// The flow's gaps, if they are independent.
    pub gap: Option<Distribution>,
}

impl Queue<'_> {
    /// Passes if this is one server with unlimited room and the model's own `assumptions` hold.
    pub fn require(&self, assumptions: &[(bool, &str)]) -> Result<(), Declined> {
        let node = &self.system.nodes[self.flow.path[0]];
        let traced =
            self.system.traffic_at(self.flow.path[0]).any(|traffic| matches!(traffic.source, Source::Trace(_)));
        let shared = [
            (!traced, "a trace has no steady state"),
            (self.hops == 1, "packets reach the later nodes with gaps that depend on the earlier queues"),
            (node.servers == 1, "the node has more than one server"),
            (node.capacity.is_none(), "the node's buffer is finite"),
            (self.offered.in_order, "the node serves by priority"),
        ];
        Declined::unless(&[&shared, assumptions].concat())
    }

    pub fn stable(&self) -> (bool, &'static str) {
        (self.offered.is_stable(), "the load is 1 or more, so the queue grows without end")
    }

    pub fn alone(&self) -> (bool, &'static str) {
        (self.offered.streams <= 1, "other traffic shares the node")
    }

    pub fn renewal(&self) -> (bool, &'static str) {
        (self.gap.is_some(), "the gaps between arrivals depend on one another")
    }

    /// The gaps of all the node's traffic together, if they are independent.
    pub fn merged_gap(&self) -> Result<Distribution, Declined> {
        if self.offered.poisson && self.offered.rate > 0.0 {
            self.require(&[self.stable()])?;
            return Ok(Law::Exponential { rate: self.offered.rate }.into());
        }
        let alone = (self.alone().0, "several streams share the node, and not all of them arrive as Poisson");
        self.require(&[self.stable(), alone, self.renewal()])?;
        self.gap.clone().ok_or(Declined::Unrelated)
    }

    /// The law of a typical gap of the flow, whether or not gaps depend on one another.
    pub fn typical_gap(&self) -> Parts {
        match (&self.gap, &self.flow.traffic.source) {
            (Some(gap), _) => vec![(1.0, gap.clone())],
            (_, Source::Ssmp { transitions, gaps }) => stationary(transitions).into_iter().zip(gaps.clone()).collect(),
            (_, Source::Map(map)) => {
                vec![(
                    1.0,
                    Law::PhaseType(PhaseType { alpha: map.phase_after_arrival(), generator: map.d0.clone() }).into(),
                )]
            }
            _ => Vec::new(),
        }
    }

    /// What `quantity` adds to the time that a packet spends at the node; `None` unless it is a delay.
    pub fn beyond_sojourn(&self, quantity: Quantity) -> Option<f64> {
        match quantity {
            Quantity::Delay => Some(self.system.nodes[self.flow.path[0]].propagation),
            Quantity::Pdv => Some(-self.service.least()),
            _ => None,
        }
    }
}

/// A statistic of a law moved by a constant.
pub fn shifted(law: &dyn SolvedLaw, by: f64, statistic: Statistic) -> Result<Bounded, Declined> {
    Shifted { law, by }.statistic(statistic)
}

/// Whether it is the wait, the delay or the delay above its least.
pub fn is_time_spent(quantity: Quantity) -> bool {
    matches!(quantity, Quantity::Wait | Quantity::Delay | Quantity::Pdv)
}

/// The flow, hops, statistic and quantity of a question about one distribution.
pub fn about_a_law(question: &Question) -> Option<(usize, usize, Statistic, Quantity)> {
    match (question.subject, question.metric) {
        (_, Metric::Of(Statistic::Autocorrelation(_), _)) => None,
        (Subject::Flow { flow, hops }, Metric::Of(statistic, quantity)) => Some((flow, hops, statistic, quantity)),
        _ => None,
    }
}

/// Answers the questions that a model `covers`, building it once for each flow that they are about.
pub fn answer_each<Model>(
    system: &System,
    questions: &[Question],
    covers: impl Fn(Statistic, Quantity) -> bool,
    build: impl Fn(&Queue) -> Result<Model, Declined>,
    reply: impl Fn(&Model, &Queue, Statistic, Quantity) -> Answer,
) -> Vec<Answer> {
    let mut models = std::collections::BTreeMap::new();
    let mut answer = |question: &Question| {
        let asked = about_a_law(question).filter(|asked| system.time == Time::Continuous && covers(asked.2, asked.3));
        let (flow, hops, statistic, quantity) = asked.ok_or(Declined::Unrelated)?;
        let built = models.entry((flow, hops.min(2))).or_insert_with(|| {
            let flow = &system.flows[flow];
            let service = system.nodes[flow.path[0]].service_law(&flow.traffic);
            let service = service.ok_or_else(|| Declined::because("a trace has no steady state"))?;
            let (offered, gap) = (Offered::at(system, flow.path[0]), flow.traffic.source.as_renewal());
            let queue = Queue { system, flow, hops, offered, service, gap };
            build(&queue).map(|model| (model, queue))
        });
        let (model, queue) = built.as_ref().map_err(Declined::clone)?;
        reply(model, queue, statistic, quantity)
    };
    questions.iter().map(&mut answer).collect()
}
