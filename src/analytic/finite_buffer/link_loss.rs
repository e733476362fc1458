//! Links that lose packets, independently or by Gilbert's chain, on a path whose queues lose none.
//!
//! A link's chain does not depend on the traffic, so each link loses its share of any flow. The pattern of a flow's
//! losses is a Markov chain from one of its packets to the next. Gilbert's chain takes a step for each packet that the
//! node sends, so other traffic thins out the flow's runs of losses. At a FIFO server those are the packets that
//! arrived in between, whatever the service times.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use crate::analytic::budget::Budget;
use crate::analytic::distribution::{LatticeDistribution, PhaseTypeCount, Shifted, SolvedDistribution};
use crate::analytic::markov::arrival_epochs::{is_loss_pattern, unrepaired};
use crate::analytic::markov::marked_map::MarkedMap;
use crate::analytic::solver::{by_key, subject_key};
use crate::analytic::transform::PiecewiseTail;
use crate::analytic::view::{FlowAtNode, NodeView};
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{LinkLoss, Metric, Quantity, Question, Statistic, Subject, Time};
use crate::numerics::markov::{advance, row_sums, sojourn_times};
use crate::numerics::sparse::{Sparse, drop_below};
use crate::numerics::{Bounded, Matrix, interrupt};

const MAX_STATES: usize = 512;

/// Features with which a node still sends each flow's packets in their order, and those with which it may not.
const IN_ORDER: &[Feature] = &[
    Feature::LinkLoss,
    Feature::Priority,
    Feature::Preemptive,
    Feature::FairQueueing,
    Feature::Background,
    Feature::SeveralFlows,
    Feature::UpstreamTraffic,
    Feature::MixedService,
    Feature::Copies,
    Feature::Bursts,
    Feature::OnOff,
];
const REORDERING: &[Feature] =
    &[Feature::SeveralServers, Feature::InfiniteServers, Feature::ProcessorSharing, Feature::Lifo];

pub struct LossyLinks;

impl Solver for LossyLinks {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let Subject::Flow { flow, hops } = subject else { return None };
        let is_share = matches!(metric, Metric::Loss | Metric::Throughput)
            || metric == Metric::Of(Statistic::Mean, Quantity::Interdeparture);
        let path: Vec<_> = system.path_of(&subject).iter().map(|&node| &system.nodes[node]).collect();
        if !(is_share || is_loss_pattern(metric)) || path.iter().all(|node| node.link_loss.is_none()) {
            return None;
        }
        let scope = Scope::path().supports(IN_ORDER).supports(REORDERING);
        let scope = scope.supports_off_path(Feature::FINITE_BUFFER_AT_ANY_LOAD);
        let has_memory = |node: &NodeView| matches!(node.link_loss, Some(LinkLoss::Gilbert { .. }));
        let Some(last) = path[..hops].iter().rposition(|node| has_memory(node)).filter(|_| !is_share) else {
            return Some(scope);
        };
        let is_in_order = |node: &NodeView| !REORDERING.iter().any(|&feature| node.has(feature));
        let later = path[1..].iter().copied().filter(|node| has_memory(node));
        let first = system.flow_at(flow, 0);
        let is_first_solved =
            |node: &NodeView| !has_memory(node) || is_unshared(node) || is_interleaving_known(system.time, first);
        const SHARED: &str = "other traffic steps Gilbert's chain@";
        Some(
            scope
                .assumes_at(path[..=last].iter().copied(), is_in_order, "packets@ can overtake one another")
                .assumes_at(later, is_unshared, SHARED)
                .assumes_at([first.node], is_first_solved, SHARED),
        )
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let build = |subject| match subject {
            Subject::Flow { flow, hops } => Ok(Path::new((0..hops).map(|hop| system.flow_at(flow, hop)).collect())),
            _ => Err(Declined::Unrelated),
        };
        let predict = |path: &Path, metric| Prediction::if_reached("link-loss", Kind::Exact, path.value(metric)?);
        by_key(questions, subject_key, build, predict)
    }
}

/// Whether one copy of one source is all that the node sends.
fn is_unshared(node: &NodeView) -> bool {
    node.streams.len() == 1 && !node.has(Feature::Copies)
}

/// Whether the model can tell how many other packets the node sends between two of the flow's.
fn is_interleaving_known(time: Time, at: FlowAtNode) -> bool {
    use Feature::{Bursts, FairQueueing, Preemptive, Priority, UpstreamTraffic};
    let is_plain = ![Priority, Preemptive, FairQueueing, UpstreamTraffic, Bursts].iter().any(|&it| at.node.has(it));
    let is_markovian = at.node.streams.iter().all(|stream| stream.source.is_markovian());
    time == Time::Continuous && is_plain && (is_markovian || poisson_rate_beside_renewal(at).is_some())
}

/// The rate of the other traffic, if that is Poisson and the flow is one renewal source.
fn poisson_rate_beside_renewal(at: FlowAtNode) -> Option<f64> {
    let is_renewal = at.own.source.process.copies().0 == 1 && at.own.source.gap().is_some();
    is_renewal.then(|| at.others().map(|stream| stream.source.poisson_rate()).sum())?
}

/// A flow at each of its nodes.
struct Path<'a> {
    hops: Vec<FlowAtNode<'a>>,
    chain: OnceCell<Result<LossChain, Declined>>,
    blocks: RefCell<BTreeMap<usize, Result<Rc<LatticeDistribution>, Declined>>>,
}

impl<'a> Path<'a> {
    fn new(hops: Vec<FlowAtNode<'a>>) -> Self {
        Self { hops, chain: OnceCell::new(), blocks: RefCell::default() }
    }

    fn value(&self, metric: Metric) -> Result<Bounded, Declined> {
        let links = self.hops.iter().filter_map(|at| at.node.link_loss);
        let log_delivered: f64 = links.map(|link| (-link.probability()).ln_1p()).sum();
        let source = &self.hops[0].own.source;
        let throughput = Bounded::relative(source.rate * log_delivered.exp(), 1e-11);
        let block = |packets: usize| {
            let solve = || self.chain()?.in_block(packets).map(Rc::new);
            self.blocks.borrow_mut().entry(packets).or_insert_with(solve).clone()
        };
        match metric {
            Metric::Loss => Ok(Bounded::relative(-log_delivered.exp_m1(), 1e-13)),
            Metric::Throughput => Ok(throughput),
            Metric::FecLoss { data, repair } => Ok(unrepaired(&*block(data + repair)?, repair)),
            Metric::Of(statistic, Quantity::Losses(packets)) => block(packets)?.statistic(statistic),
            Metric::Of(statistic, Quantity::LossRun) => {
                Shifted { distribution: &self.chain()?.further_in_run(), by: 1.0 }.statistic(statistic)
            }
            _ => Ok(Bounded::rounded(source.process.copies().0 as f64) / throughput),
        }
    }

    fn chain(&self) -> Result<&LossChain, Declined> {
        let add_link = |chain: LossChain, at: &FlowAtNode| match at.node.link_loss {
            Some(link) => chain.followed_by(&LossChain::of_link(*at, link)?),
            None => Ok(chain),
        };
        let build = || self.hops.iter().try_fold(LossChain::independent(0.0), add_link);
        self.chain.get_or_init(build).as_ref().map_err(Clone::clone)
    }
}

/// A Markov chain that takes one step for each packet of a flow.
struct LossChain {
    /// The stationary distribution.
    start: Vec<f64>,
    /// The probabilities of a step, by what becomes of its packet.
    delivered: Matrix,
    lost: Matrix,
}

impl LossChain {
    const ACCURACY: f64 = 1e-12;

    fn independent(loss: f64) -> Self {
        let [delivered, lost] = [1.0 - loss, loss].map(|chance| Matrix::from_element(1, 1, chance));
        Self { start: vec![1.0], delivered, lost }
    }

    fn gilbert(good_to_bad: f64, bad_to_good: f64) -> Self {
        Self {
            start: [bad_to_good, good_to_bad].map(|into| into / (good_to_bad + bad_to_good)).into(),
            delivered: Matrix::from_row_slice(2, 2, &[1.0 - good_to_bad, 0.0, bad_to_good, 0.0]),
            lost: Matrix::from_row_slice(2, 2, &[0.0, good_to_bad, 0.0, 1.0 - bad_to_good]),
        }
    }

    fn of_link(at: FlowAtNode, link: LinkLoss) -> Result<Self, Declined> {
        let LinkLoss::Gilbert { good_to_bad, bad_to_good } = link else {
            return Ok(Self::independent(link.probability()));
        };
        let link = Self::gilbert(good_to_bad, bad_to_good);
        if is_unshared(at.node) {
            return Ok(link);
        }
        if let (Some(rate), Some(gap)) = (poisson_rate_beside_renewal(at), at.own.source.gap()) {
            // Each step keeps the state, or with the probability `change` draws it afresh. So do many steps together.
            let change = good_to_bad + bad_to_good;
            let gap = PiecewiseTail::new(vec![(1.0, gap.clone())])?;
            let by_others = rate * change * gap.tail_transform((rate * change).into()).re;
            let growth = 1.0 + (1.0 - change) * by_others / change;
            return Ok(Self::gilbert(growth * good_to_bad, growth * bad_to_good));
        }
        let arrivals = MarkedMap::of_one_copy(at)?;
        let (same, step) = (Matrix::identity(2, 2), &link.delivered + &link.lost);
        let between = arrivals.silent.kronecker(&same) + arrivals.background.kronecker(&step);
        let times = sojourn_times(&between, &row_sums(&arrivals.tagged.kronecker(&same))).ok_or(Declined::Unrelated)?;
        let [delivered, lost] = [&link.delivered, &link.lost].map(|step| &times * arrivals.tagged.kronecker(step));
        Ok(Self { start: product(arrivals.at_arrival().row_sum().as_slice(), &link.start), delivered, lost })
    }

    /// With a further link, which the packets that are already lost do not reach.
    fn followed_by(&self, next: &Self) -> Result<Self, Declined> {
        let states = next.start.len();
        if self.start.len() * states > MAX_STATES {
            return Err(Declined::Budget(format!("the lossy links have more than {MAX_STATES} states between them")));
        }
        Ok(Self {
            start: product(&self.start, &next.start),
            delivered: self.delivered.kronecker(&next.delivered),
            lost: self.lost.kronecker(&Matrix::identity(states, states)) + self.delivered.kronecker(&next.lost),
        })
    }

    /// The distribution of the losses among `packets` consecutive packets.
    fn in_block(&self, packets: usize) -> Result<LatticeDistribution, Declined> {
        let ([delivered, lost], states) = ([&self.delivered, &self.lost].map(Sparse::of), self.start.len());
        let work = 0.5 * (packets as f64).powi(2) * (delivered.entries() + lost.entries() + 2 * states) as f64;
        let reason = || Declined::Budget(format!("a block of {packets} is past the link-loss model's budget of work"));
        Budget::new(2.0).spend(work).map_err(|_| reason())?;
        let mut by_losses = Matrix::from_row_slice(1, states, &self.start);
        for packet in 1..=packets {
            interrupt::check();
            let mut next = Matrix::zeros(packet + 1, states);
            delivered.add_product(&mut next, 0, &by_losses, 0);
            lost.add_product(&mut next, 1, &by_losses, 0);
            drop_below(next.as_mut_slice(), 1e-270);
            by_losses = next;
        }
        Ok(LatticeDistribution::of_count(row_sums(&by_losses), Self::ACCURACY * (packets + 1) as f64))
    }

    /// The losses that follow the first of a run.
    fn further_in_run(&self) -> PhaseTypeCount {
        let begins = advance(&advance(&self.start, &self.delivered), &self.lost);
        let runs: f64 = begins.iter().sum();
        let start = begins.iter().map(|begins| begins / runs).collect();
        PhaseTypeCount::new(start, self.lost.clone(), row_sums(&self.delivered), 3.0 * Self::ACCURACY)
    }
}

/// The joint distribution of two independent states, in the order of the Kronecker product.
fn product(first: &[f64], second: &[f64]) -> Vec<f64> {
    first.iter().flat_map(|first| second.iter().map(move |second| first * second)).collect()
}
