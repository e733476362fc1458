//! Markovian arrivals at several servers with phase-type service: MAP/PH/c and MAP/PH/c/K.
//!
//! The packets held, the servers in each phase and the phase of the arrivals form a quasi-birth-death process. Poisson
//! streams may differ in their service, since the next packet to start is then a draw from their mixture.

use std::cell::OnceCell;
use std::rc::Rc;

use super::gi_m_c::GiMc;
use super::server_phases::{BusyServers, by_number_busy, count_states};
use super::wait_stages::{Found, WaitStages};
use crate::analytic::budget::Budget;
use crate::analytic::distribution::{Accuracy, ErlangMixture, LatticeDistribution, Shifted, SolvedDistribution};
use crate::analytic::markov::arrival_epochs::FiniteQueue;
use crate::analytic::markov::marked_map::MarkedMap;
use crate::analytic::markov::mmc::{Sojourn, unlimited_scope};
use crate::analytic::markov::qbd::{self, Level, Solution};
use crate::analytic::renewal::mixture::merge_alike;
use crate::analytic::solver::by_first_node;
use crate::analytic::transform::Moments;
use crate::analytic::view::{FlowAtNode, NodeView};
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, PhaseType, Quantity, Question, Time};
use crate::numerics::sparse::Sparse;
use crate::numerics::uniformisation::dot;
use crate::numerics::{Bounded, Matrix};

/// The most phases of a service time, and the most states of one level.
const MAX_SERVICE_PHASES: usize = 64;
const MAX_STATES: f64 = 1000.0;

pub struct MapPhC;

impl Solver for MapPhC {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        let Question { subject, metric } = question;
        let at = system.first_node_in(Time::Continuous, subject).filter(|at| at.node.has(Feature::SeveralServers))?;
        let (node, is_exponential) = (at.node, at.node.service_rate.is_some());
        // Simpler models cover the rest.
        let scope = match node.capacity {
            Some(capacity) if is_exponential || (capacity == node.servers && node.is_poisson()) => return None,
            Some(_) => FiniteQueue::covers(metric).then(|| FiniteQueue::scope(metric, node))?,
            None if is_exponential && node.is_poisson() => return None,
            None if at.is_alone() && GiMc.scope(system, question).is_some_and(|it| it.assumptions_hold()) => {
                return None;
            }
            None => Sojourn::covers(metric).then(|| unlimited_scope(metric))?,
        };
        let is_phase_type =
            |node: &NodeView| node.streams.iter().all(|it| it.service.as_phase_type(MAX_SERVICE_PHASES).is_some());
        let scope = if node.is_poisson() { FiniteQueue::with_mixed_service(scope, node) } else { scope };
        let scope = scope.assumes_at([node], is_phase_type, "service@ is not exponential or of another phase type");
        Some(scope.assumes_markovian_arrivals([node]))
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let predict = |node: &Servers, metric| Prediction::if_reached("map-ph-c", Kind::Exact, node.value(metric)?);
        by_first_node(system, questions, Servers::new, predict)
    }
}

/// One flow at its first node.
struct Servers<'a> {
    at: FlowAtNode<'a>,
    queue: FiniteQueue<'a>,
    found: Rc<Found>,
    moments: OnceCell<Moments>,
    /// The wait, and the wait with the service.
    times: [OnceCell<ErlangMixture<WaitStages>>; 2],
}

impl<'a> Servers<'a> {
    fn new(at: FlowAtNode<'a>) -> Result<Self, Declined> {
        let (node, arrivals) = (at.node, MarkedMap::new(at)?);
        let (service, servers, phases) = (mixed_service(node)?, node.servers, arrivals.phases());
        let states = count_states(servers, service.alpha.len()) * phases as f64;
        let past_budget = || {
            let size =
                format!("{servers} servers with {} service phases and {phases} source phases", service.alpha.len());
            Declined::Budget(format!("{size} are past the MAP/PH/c model's budget of work at this load"))
        };
        if states > MAX_STATES || states * servers as f64 > 1e6 {
            return Err(past_budget());
        }
        let mut busy = by_number_busy(&service, servers);
        let departures = busy[servers].ends.times(&busy[servers].starts);
        let solution = qbd::solve(&levels(&busy, &departures, &arrivals), node.capacity, &Budget::new(4.0));
        let Solution { levels, accuracy } = solution.map_err(|_| past_budget())?;

        // By level and state of the servers, with each phase of the arrivals weighted.
        let weighted = |weights: &[f64]| -> Vec<Vec<f64>> {
            let total = dot(&arrivals.shares, weights);
            levels.iter().map(|level| level.chunks(phases).map(|state| dot(state, weights) / total).collect()).collect()
        };
        let by_level = |states: &[Vec<f64>]| {
            let mut table = LatticeDistribution::of_count(states.iter().map(|it| it.iter().sum()).collect(), 0.0);
            table.accuracy = table.accuracy.and(accuracy);
            table
        };
        let seen = weighted(&arrivals.tagged_rates());
        let queue = FiniteQueue::new(at, by_level(&seen), by_level(&weighted(&vec![1.0; phases])));
        let (delivered, all_busy) = (queue.at_arrivals.up_to(levels.len() - 2), busy.swap_remove(servers));
        let waiting = &seen[servers..levels.len() - 1];
        let found = Found {
            free: queue.at_arrivals.up_to(servers - 1) / delivered,
            busy: Matrix::from_fn(waiting.len(), all_busy.states, |ahead, state| waiting[ahead][state] / delivered),
            moves: all_busy.moves,
            departures,
            accuracy: Accuracy { relative: 2.0 * accuracy.relative, ..accuracy },
        };
        Ok(Self { at, queue, found: found.into(), moments: OnceCell::new(), times: Default::default() })
    }

    fn value(&self, metric: Metric) -> Result<Bounded, Declined> {
        let Metric::Of(statistic, quantity @ (Quantity::Wait | Quantity::Delay | Quantity::Pdv)) = metric else {
            return self.queue.value(metric);
        };
        let (wait, by) = (*self.moments.get_or_init(|| self.found.moments()), self.at.beyond_sojourn(quantity));
        let times = self.times[usize::from(by.is_some())].get_or_init(|| {
            let service = by.and_then(|_| self.at.own.service.as_phase_type(MAX_SERVICE_PHASES));
            // A phase-type service can be as short as any, so its pdv is the wait and the service.
            let moments = if by.is_some() { wait.of_time_spent(self.at, Quantity::Pdv) } else { wait };
            ErlangMixture::new(WaitStages::new(self.found.clone(), service, moments))
        });
        Shifted { distribution: times, by: by.unwrap_or(0.0) }.statistic(statistic)
    }
}

/// The service time of a packet picked from all the traffic.
fn mixed_service(node: &NodeView) -> Result<PhaseType, Declined> {
    let mut mixed = PhaseType { alpha: Vec::new(), generator: Matrix::zeros(0, 0) };
    for (share, service) in merge_alike(node.service_mixture()) {
        let PhaseType { alpha, generator } = service.as_phase_type(MAX_SERVICE_PHASES).ok_or(Declined::Unrelated)?;
        let (first, size) = (mixed.alpha.len(), mixed.alpha.len() + alpha.len());
        if size as f64 > MAX_STATES {
            return Err(Declined::Budget("the service times have too many phases between them".into()));
        }
        mixed.alpha.extend(alpha.iter().map(|start| share * start));
        mixed.generator.resize_mut(size, size, 0.0);
        mixed.generator.view_mut((first, first), generator.shape()).copy_from(&generator);
    }
    Ok(mixed)
}

/// The levels from the empty node to the first at which a packet waits. A state is (servers' state, arrivals' phase).
fn levels(busy: &[BusyServers], departures: &Sparse, arrivals: &MarkedMap) -> Vec<Level> {
    let (silent, arriving) = (Sparse::of(&arrivals.silent), Sparse::of(&(&arrivals.tagged + &arrivals.background)));
    let (phases, same_phase) = (arrivals.phases(), Sparse::identity(arrivals.phases()));
    let level = |held: usize| {
        let servers = &busy[held.min(busy.len() - 1)];
        let same_servers = Sparse::identity(servers.states);
        let within = [same_servers.kronecker(&silent, phases).0, servers.moves.kronecker(&same_phase, phases).0];
        Level {
            states: servers.states * phases,
            within: Sparse(within.concat()),
            up: busy.get(held + 1).map_or(&same_servers, |more| &more.starts).kronecker(&arriving, phases),
            down: if held < busy.len() { &servers.ends } else { departures }.kronecker(&same_phase, phases),
        }
    };
    (0..=busy.len()).map(level).collect()
}
