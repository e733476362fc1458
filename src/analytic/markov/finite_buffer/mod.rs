//! Losses of a tagged flow at exponential servers with limited room: MAP+MAP/M/c/K.
//!
//! Dán and Fodor ("Analysis of the Packet Loss Process in an MMPP+M/M/1/K queue") give the law of
//! the losses in a block of packets, with scalar formulas for up to three states. Here the chain on
//! (packets held, phase) is solved level by level, for any Markovian sources and any number of
//! servers. The capacity K counts the packets in service. Any load is allowed.
//!
//! All sources must enter at this node, and every packet must have the same exponential service.
//! Loss metrics hold along the rest of a path if no later node can lose packets.

mod losses;

use std::cell::OnceCell;

use self::losses::Losses;
use super::arrivals::Arrivals;
use super::found::Found;
use super::laws::{CountLaw, PhaseCount};
use super::station::{Station, assume, by_subject, reached};
use crate::analytic::{Answer, Declined, Kind, Shifted, SolvedLaw, Solver};
use crate::model::{Metric, Quantity, Question, Statistic, Subject, System};
use crate::numerics::block_tridiagonal::Levels;
use crate::numerics::special::binomial_mass;
use crate::numerics::uniformisation::dot;
use crate::numerics::{Bounded, Matrix};

pub struct FiniteBuffer;

impl Solver for FiniteBuffer {
    fn answer(&self, system: &System, questions: &[Question]) -> Vec<Answer> {
        let covers = |metric| Found::covers(metric) || is_loss_pattern(metric);
        let predict = |buffer: &Buffer, metric| reached("finite-buffer", Kind::Exact, buffer.value(metric)?);
        by_subject(system, &at_lossy_node(system, questions), covers, |subject| Buffer::new(system, subject), predict)
    }
}

/// The same share lost, but each packet lost independently of the others: what burstiness costs.
pub struct IndependentLosses;

impl Solver for IndependentLosses {
    fn answer(&self, system: &System, questions: &[Question]) -> Vec<Answer> {
        let predict = |buffer: &Buffer, metric| {
            let (lost, delivered) = (buffer.found.lost().value, buffer.found.delivered().value);
            let accuracy = buffer.found.queue.accuracy;
            let block = |packets: usize| {
                let n = packets as f64;
                let masses = (0..=packets).map(|count| binomial_mass(n, lost, count as f64)).collect();
                CountLaw::new(masses, n * (accuracy + 1e-13) / delivered)
            };
            let value = match metric {
                Metric::FecLoss { data, repair } => unrepaired(&block(data + repair), repair),
                Metric::Of(statistic, Quantity::Losses(packets)) => block(packets).statistic(statistic)?,
                Metric::Of(statistic, _) => {
                    let again = Matrix::from_element(1, 1, lost);
                    let law = PhaseCount::new(vec![1.0], again, vec![delivered], 2.0 * accuracy);
                    Shifted { law: &law, by: 1.0 }.statistic(statistic)?
                }
                _ => return Err(Declined::Unrelated),
            };
            reached("independent-losses", Kind::Approximation, value)
        };
        let build = |subject| Buffer::new(system, subject);
        by_subject(system, &at_lossy_node(system, questions), is_loss_pattern, build, predict)
    }
}

fn is_loss_pattern(metric: Metric) -> bool {
    match metric {
        Metric::Of(Statistic::Autocorrelation(_), _) => false,
        Metric::Of(_, quantity) => matches!(quantity, Quantity::Losses(_) | Quantity::LossRun),
        _ => matches!(metric, Metric::FecLoss { .. }),
    }
}

/// Moves questions about losses to the first node of a path whose other nodes pass everything on.
pub fn at_lossy_node(system: &System, questions: &[Question]) -> Vec<Question> {
    let passes_all: Vec<bool> =
        (0..system.nodes.len()).map(|node| system.nodes[node].capacity.is_none() && system.load(node) < 1.0).collect();
    let moved = |&Question { subject, metric }: &Question| match subject {
        Subject::Flow { flow, hops }
            if (is_loss_pattern(metric) || matches!(metric, Metric::Loss | Metric::Throughput))
                && system.flows[flow].path[1..hops].iter().all(|&node| passes_all[node]) =>
        {
            Question { subject: Subject::Flow { flow, hops: 1 }, metric }
        }
        _ => Question { subject, metric },
    };
    questions.iter().map(moved).collect()
}

/// The share of packets lost in blocks with more losses than `repair` packets make good.
fn unrepaired(losses: &CountLaw, repair: usize) -> Bounded {
    let packets = (losses.masses().len() - 1) as f64;
    losses.mean_of(|lost| if lost > repair as f64 { lost / packets } else { 0.0 })
}

/// One flow at its first node.
struct Buffer<'a> {
    found: Found<'a>,
    arrivals: Arrivals,
    /// The stationary law of (packets held, phase).
    states: Vec<f64>,
    losses: OnceCell<Option<Losses>>,
}

impl<'a> Buffer<'a> {
    fn new(system: &'a System, subject: Subject) -> Result<Self, Declined> {
        let (station, flow) = Station::alone(system, subject)?;
        let capacity = station.node.capacity.ok_or(Declined::Unrelated)?;
        assume(&[station.exponential(), Arrivals::markovian(&station), station.fresh()])?;
        let arrivals = Arrivals::new(&station, flow)?;
        let phases = arrivals.phases();
        if capacity > (1_500_000_000 / (phases.pow(3) + 1500)).min(5_000_000 / phases.pow(2)) {
            let size = format!("{capacity} places with {phases} source phases");
            return Err(Declined::Budget(format!("{size} are past the finite-buffer model's budget of work")));
        }
        let (up, down) = (&arrivals.tagged + &arrivals.background, departure_rate(&station));
        let states = Levels { top: capacity, within: &arrivals.silent, up: &up, down: &down }.stationary();

        let accuracy = 2e-15 * ((capacity + 4) * (phases + 4)) as f64;
        let by_level = |weights: &[f64]| {
            let total = dot(&arrivals.shares, weights);
            CountLaw::new(states.chunks(phases).map(|level| dot(level, weights) / total).collect(), accuracy)
        };
        let found = Found::new(station, flow, by_level(&arrivals.tagged_rates()), by_level(&vec![1.0; phases]));
        Ok(Self { found, arrivals, states, losses: OnceCell::new() })
    }

    fn value(&self, metric: Metric) -> Result<Bounded, Declined> {
        let losses = || {
            let losses = self.losses.get_or_init(|| Losses::new(&self.found, &self.arrivals, &self.states));
            losses.as_ref().ok_or_else(|| Declined::Budget("the flow's arrivals are too rare to compute with".into()))
        };
        match metric {
            Metric::FecLoss { data, repair } => Ok(unrepaired(&*losses()?.in_block(data + repair)?, repair)),
            Metric::Of(statistic, Quantity::Losses(packets)) => losses()?.in_block(packets)?.statistic(statistic),
            Metric::Of(statistic, Quantity::LossRun) => {
                Shifted { law: losses()?.further_in_run()?, by: 1.0 }.statistic(statistic)
            }
            _ => self.found.value(metric),
        }
    }
}

/// The rate of departures, by the number of packets held.
fn departure_rate(station: &Station) -> impl Fn(usize) -> f64 + use<> {
    let (servers, rate) = (station.node.servers, station.service_rate());
    move |held| held.min(servers) as f64 * rate
}
