//! A path as a row of independent links, each solved as if all its streams came straight from their sources.
//!
//! It is an approximation twice over: earlier links reshape a flow, and one packet's waits depend on one another.

use std::cell::OnceCell;
use std::rc::Rc;

use super::fifo::link_scope;
use super::lattice::Solution;
use super::lattice::refinement::{Accuracy, Level, Refinement, TailError};
use super::lattice::table::{Form, Table};
use super::sojourn::{TimeSpent, is_of_time_spent};
use super::traffic::Traffic;
use super::work::Work;
use crate::analytic::distribution::SolvedDistribution;
use crate::analytic::solver::grouped_by;
use crate::analytic::view::{FlowAtNode, Stream};
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Distribution, Metric, Quantity, Question, Subject, Time};
use crate::numerics::convolution::convolve_tilted;
use crate::numerics::interrupt;

const MODEL: &str = "link-convolution";

/// The cells of each lattice on which the hops are added.
const CELLS: [usize; 4] = [1024, 2048, 4096, 8192];
const MOST_HOPS: usize = 128;
const MOST_DIFFERENT_LINKS: usize = 16;

pub struct LinkConvolution;

impl Solver for LinkConvolution {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let Subject::Flow { flow, hops } = subject else { return None };
        let nodes = || system.paths[flow][..hops].iter().map(|&node| &system.nodes[node]);
        // Where all is Poisson, this is the convolution of M/G/1 queues.
        let is_wanted = system.time == Time::Continuous
            && is_of_time_spent(metric)
            && (2..=MOST_HOPS).contains(&hops)
            && system.sources[flow].rate > 0.0
            && !nodes().all(|node| node.is_poisson());
        is_wanted.then(|| {
            let scope = link_scope(Scope::path(), nodes()).supports(&[Feature::UpstreamTraffic]);
            scope.supports_off_path(Feature::LOSSLESS).approximate()
        })
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let mut answers = vec![Err(Declined::Unrelated); questions.len()];
        let hops = |index: usize| system.path_of(&questions[index].subject).len();
        for group in grouped_by(questions, |question| question.subject.flow()) {
            let Some(flow) = questions[group[0]].subject.flow() else { continue };
            let path = Path::new(system, flow, group.iter().map(|&index| hops(index)).max().unwrap_or(0));
            let asked: Vec<_> = group.iter().map(|&index| questions[index]).collect();
            let key = |it: &Question| (system.path_of(&it.subject).len(), it.metric.quantity() != Some(Quantity::Wait));
            for alike in grouped_by(&asked, key) {
                let (hops, with_service) = key(&asked[alike[0]]);
                let time = path.clone().and_then(|path| path.time_spent(system, flow, hops, with_service));
                for index in alike {
                    interrupt::check();
                    let Metric::Of(statistic, quantity) = asked[index].metric else { continue };
                    let least = |before| {
                        let FlowAtNode { node, own } = system.flow_at(flow, before);
                        own.service.least() + node.propagation
                    };
                    let by = if quantity == Quantity::Delay { (0..hops).map(least).sum() } else { 0.0 };
                    let value = time.as_ref().map_err(Clone::clone).and_then(|time| time.statistic(statistic, by));
                    answers[group[index]] = value
                        .map(|value| Prediction::new(MODEL, Kind::Approximation, value))
                        .map_err(|reason| reason.of_approximation(MODEL));
                }
            }
        }
        answers
    }
}

/// A time on the finest lattice, rounded so that it keeps its mean.
#[derive(Clone)]
struct Term {
    /// The mean of its tail over each cell.
    tails: Vec<f64>,
    /// The chance that the time itself is zero.
    zero: f64,
}

impl Term {
    fn coarsened(&self, cells: usize) -> Self {
        let merged = self.tails.len() / cells;
        Self {
            tails: self.tails.chunks(merged).map(|tails| tails.iter().sum::<f64>() / merged as f64).collect(),
            ..*self
        }
    }

    fn plus(&self, other: &Self, tilt: f64) -> Self {
        let before = std::iter::once(&1.0).chain(&other.tails);
        let masses: Vec<_> = before.zip(&other.tails).map(|(before, tail)| before - tail).collect();
        let carried = convolve_tilted(&self.tails, &masses, tilt);
        Self { tails: carried.iter().zip(&other.tails).map(|(a, b)| a + b).collect(), zero: self.zero * other.zero }
    }
}

struct Path {
    /// Each hop's wait, and its service time above the least, if that is drawn afresh there.
    hops: Vec<(Rc<Term>, Option<Term>)>,
    reach: f64,
    tilt: f64,
    scale: f64,
    /// For each lattice, without and with those service times: the sum after each hop.
    sums: [[OnceCell<Vec<Term>>; 2]; CELLS.len()],
}

impl Path {
    fn new(system: &SystemView, flow: usize, hops: usize) -> Result<Rc<Self>, Declined> {
        let places: Vec<_> = (0..hops).map(|before| system.flow_at(flow, before)).collect();
        let same =
            |a: &Stream, b: &Stream| (a.flow, a.source.process, &a.service) == (b.flow, b.source.process, &b.service);
        let is_alike = |a: &FlowAtNode, b: &FlowAtNode| {
            a.node.streams.len() == b.node.streams.len()
                && a.node.streams.iter().zip(&b.node.streams).all(|(a, b)| same(a, b))
        };
        let rows: Vec<_> = places.chunk_by(is_alike).collect();
        if rows.len() > MOST_DIFFERENT_LINKS {
            return Err(Declined::Budget(format!("the path has more than {MOST_DIFFERENT_LINKS} different links")));
        }
        let solutions =
            rows.iter().map(|row| Traffic::new(row[0].node).map(Solution::of)).collect::<Result<Vec<_>, _>>()?;
        let links = || solutions.iter().map(|solution| &solution.link);
        let spread = |(row, solution): (&&[FlowAtNode], &Rc<Solution>)| {
            row.len() as f64 * (2.0 / solution.link.decay + 2.0 * row[0].own.service.mean())
        };
        let reach =
            links().map(|link| link.reach()).fold(0.0, f64::max) + rows.iter().zip(&solutions).map(spread).sum::<f64>();
        let (cells, mut hops) = (CELLS[CELLS.len() - 1], Vec::new());
        let step = reach / cells as f64;
        let sampled = |tail: &dyn Fn(f64) -> f64| {
            let tails = (0..cells).map(|cell| tail((cell as f64 + 0.5) * step)).collect();
            Term { tails, zero: 1.0 - tail(0.0) }
        };
        for (row, solution) in rows.iter().zip(&solutions) {
            let (wait, own) = (solution.wait(Some(flow)), row[0].own);
            let wait = wait.rough().map(|wait| Rc::new(sampled(&|x| wait.tail(x).value)))?;
            let is_drawn = own.link_rate.is_none() && own.service.as_constant().is_none();
            let draw = is_drawn.then(|| sampled(&|x| own.service.tail(x + own.service.least())));
            hops.extend(row.iter().map(|_| (wait.clone(), draw.clone())));
        }
        let tilt = links().map(|link| link.tilt).fold(f64::INFINITY, f64::min) / (1.0 + hops.len() as f64 / 8.0);
        let scale = links().map(|link| link.scale).fold(0.0, f64::max);
        Ok(Rc::new(Self { hops, reach, tilt, scale, sums: Default::default() }))
    }

    fn table(&self, level: usize, hops: usize, with_service: bool) -> Table {
        let (cells, step) = (CELLS[level], self.reach / CELLS[level] as f64);
        let add_hop = |sum: &mut Term, (wait, draw): &(Rc<Term>, Option<Term>)| {
            interrupt::check();
            for term in std::iter::once(&**wait).chain(draw.iter().filter(|_| with_service)) {
                *sum = sum.plus(&term.coarsened(cells), self.tilt * step);
            }
            Some(sum.clone())
        };
        let all = || self.hops.iter().scan(Term { tails: vec![0.0; cells], zero: 1.0 }, add_hop).collect();
        let sum = &self.sums[level][usize::from(with_service)].get_or_init(all)[hops - 1];
        let at_points = sum.tails.windows(2).map(|pair| 0.5 * (pair[0] + pair[1]));
        Table::bare(step, Form::Centred, std::iter::once(1.0 - sum.zero).chain(at_points).collect())
    }

    /// The time over the first `hops`, above its least.
    fn time_spent(
        self: Rc<Self>,
        system: &SystemView,
        flow: usize,
        hops: usize,
        with_service: bool,
    ) -> Result<TimeSpent, Declined> {
        // A packet keeps its size, so the links together take one draw of it.
        let per_size: f64 =
            (0..hops).filter_map(|before| system.flow_at(flow, before).own.link_rate).map(f64::recip).sum();
        let size = system.sources[flow].size.filter(|_| with_service && per_size > 0.0);
        let own = Work::of(&size.map_or(Distribution::constant(0.0), |size| size.scaled(per_size)))?.above_least()?;
        let level =
            |cells: usize| Level { step: self.reach / cells as f64, cost: 0.0, reach: f64::INFINITY, is_exact: false };
        let (levels, tilt) = (CELLS.map(level).into(), self.tilt);
        // Each hop's wait was read from rough lattices, and at one point in each cell.
        let sampling = (self.reach / (CELLS[CELLS.len() - 1] as f64 * self.scale)).powi(2).min(1e-3);
        let absolute = vec![TailError::decaying(1e-13, tilt)];
        let accuracy = Accuracy { powers: &[2], relative: 1e-3 + sampling, absolute, scale: self.scale };
        let sum = Refinement::new(levels, accuracy, move |level| Ok(self.table(level, hops, with_service)));
        TimeSpent::new(&Rc::new(sum), &own, tilt)
    }
}
