//! One node with the traffic that crosses it, as the models' assumptions see it.

use crate::analytic::{Answer, Declined, Kind, Prediction};
use crate::model::{Discipline, Distribution, Metric, Node, Question, Subject, System, Time, Traffic};
use crate::numerics::Bounded;

/// Loads this close to 1 are taken as 1, as they are for the system's stability.
pub const LOAD_ROUNDING: f64 = 1e-9;

/// Answers the `questions` that `covers` accepts, in continuous time, with one model for each subject.
pub fn by_subject<M>(
    system: &System,
    questions: &[Question],
    covers: impl Fn(Metric) -> bool,
    build: impl Fn(Subject) -> Result<M, Declined>,
    predict: impl Fn(&M, Metric) -> Answer,
) -> Vec<Answer> {
    let mut answers = vec![Err(Declined::Unrelated); questions.len()];
    let mut open: Vec<_> =
        (0..questions.len()).filter(|&at| system.time == Time::Continuous && covers(questions[at].metric)).collect();
    while let Some(&first) = open.first() {
        let subject = questions[first].subject;
        let model = build(subject);
        for index in open.extract_if(.., |index| questions[*index].subject == subject) {
            answers[index] =
                model.as_ref().map_err(Clone::clone).and_then(|model| predict(model, questions[index].metric));
        }
    }
    answers
}

/// A model's value, unless its law could not reach it.
pub fn reached(model: &'static str, kind: Kind, value: Bounded) -> Answer {
    if value.value.is_nan() || !value.error.is_finite() {
        return Err(Declined::Budget(format!("the {model} model cannot reach this value within its budget of work")));
    }
    Ok(Prediction::new(model, kind, value))
}

/// Traffic at a node.
pub struct Stream<'a> {
    pub traffic: &'a Traffic,
    /// `None` for background.
    pub flow: Option<usize>,
    /// Whether it comes straight from its source.
    pub fresh: bool,
    pub rate: f64,
    /// The least is served first.
    pub rank: u64,
    pub service: Option<Distribution>,
}

/// An assumption, and what to say if it fails.
pub type Assumption = (bool, String);

/// Passes if all `assumptions` hold.
pub fn assume(assumptions: &[Assumption]) -> Result<(), Declined> {
    Declined::unless(&assumptions.iter().map(|(holds, reason)| (*holds, reason.as_str())).collect::<Vec<_>>())
}

pub struct Station<'a> {
    pub node: &'a Node,
    /// Those with a positive rate.
    pub streams: Vec<Stream<'a>>,
    /// " at node 2", or nothing if it is the only node.
    place: String,
}

impl<'a> Station<'a> {
    pub fn new(system: &'a System, index: usize) -> Self {
        let node = &system.nodes[index];
        let stream = |traffic: &'a Traffic, flow: Option<usize>, fresh: bool| {
            let unranked = if flow.is_some() { 0 } else { u64::MAX };
            let rank = match node.discipline {
                Discipline::Fifo => 0,
                Discipline::Priority => traffic.priority.map_or(unranked, u64::from),
            };
            Stream { traffic, flow, fresh, rate: traffic.source.rate(), rank, service: node.service_law(traffic) }
        };
        let flows = system.flows.iter().enumerate().filter(|(_, flow)| flow.hops_before(index).is_some());
        let flows = flows.map(|(number, flow)| stream(&flow.traffic, Some(number), flow.path[0] == index));
        let background = node.background.iter().map(|traffic| stream(traffic, None, true));
        let streams = flows.chain(background).filter(|stream| stream.flow.is_some() || stream.rate > 0.0).collect();
        let place = if system.nodes.len() > 1 { format!(" at node {}", node.name) } else { String::new() };
        Self { node, streams, place }
    }

    /// The node that `subject` is about and a flow there, if one node alone decides it.
    pub fn alone(system: &'a System, subject: Subject) -> Result<(Self, usize), Declined> {
        let station = match subject {
            Subject::Flow { flow, hops: 1 } => return Ok((Self::new(system, system.flows[flow].path[0]), flow)),
            Subject::Flow { .. } | Subject::Source(_) => return Err(Declined::Unrelated),
            Subject::Node(node) => Self::new(system, node),
        };
        let flow = station.streams.iter().find_map(|stream| stream.flow).ok_or(Declined::Unrelated)?;
        Ok((station, flow))
    }

    /// The stream of a flow that crosses this node.
    pub fn stream(&self, flow: usize) -> &Stream<'a> {
        self.streams.iter().find(|stream| stream.flow == Some(flow)).expect("the flow crosses this node")
    }

    /// The rate of one server, if [`Self::exponential`] holds.
    pub fn service_rate(&self) -> f64 {
        self.streams[0].service.as_ref().and_then(Distribution::exponential_rate).unwrap_or(f64::NAN)
    }

    /// Work offered per unit time, in servers.
    pub fn offered(&self) -> f64 {
        self.streams.iter().map(|stream| stream.rate * self.node.mean_service(stream.traffic)).sum()
    }

    /// Work offered per server and unit time.
    pub fn load(&self) -> f64 {
        self.offered() / self.node.servers as f64
    }

    /// An assumption about this node; `reason` has `@` where the node's name belongs.
    pub fn assumption(&self, holds: bool, reason: &str) -> Assumption {
        (holds, if holds { String::new() } else { reason.replace('@', &self.place) })
    }

    /// Every packet has the same exponential service.
    pub fn exponential(&self) -> Assumption {
        let rates = self.streams.iter().map(|stream| stream.service.as_ref()?.exponential_rate());
        let Some(rates) = rates.collect::<Option<Vec<_>>>() else {
            return self.assumption(false, "service@ is not exponential");
        };
        let alike = rates.iter().all(|rate| (rate / rates[0] - 1.0).abs() <= 4.0 * f64::EPSILON);
        self.assumption(alike, "the streams@ differ in mean service time")
    }

    pub fn poisson(&self) -> Assumption {
        let poisson = self.streams.iter().all(|stream| stream.traffic.source.poisson_rate().is_some());
        self.assumption(poisson, "arrivals@ are not all Poisson")
    }

    pub fn fresh(&self) -> Assumption {
        self.assumption(self.streams.iter().all(|stream| stream.fresh), "traffic@ has crossed another queue before")
    }

    pub fn fifo(&self) -> Assumption {
        let alike = self.streams.iter().all(|stream| stream.rank == self.streams[0].rank);
        self.assumption(alike, "packets@ are served by priority")
    }

    pub fn one_server(&self) -> Assumption {
        self.assumption(self.node.servers == 1, "there are several servers@")
    }

    pub fn unlimited(&self) -> Assumption {
        self.assumption(self.node.capacity.is_none(), "the buffer@ is finite")
    }

    pub fn stable(&self) -> Assumption {
        let stable = self.node.capacity.is_some() || self.load() < 1.0 - LOAD_ROUNDING;
        self.assumption(stable, "the queue@ grows without end")
    }
}
