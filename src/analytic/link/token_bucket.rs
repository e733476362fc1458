//! A node that is only a token bucket.
//!
//! The tokens that the bucket lacks, together with the packets that wait for tokens, are the work at a FIFO link of
//! the bucket's rate. A packet leaves once the work up to and including itself has fallen to the depth. So its delay
//! is its delay on that link less depth/rate, if that is positive. A policer drops the packets that would wait; with
//! one size that is a limit on the wait at the link.

use super::fifo::link_scope;
use super::lattice::Solution;
use super::max_wait::LimitedWait;
use super::sojourn::{FlowTimes, PlusOwn, is_of_time_spent, with_digits};
use super::traffic::Traffic;
use crate::analytic::distribution::{ONE, Shifted, SolvedDistribution, ZERO, continuous_percentile};
use crate::analytic::solver::by_first_node;
use crate::analytic::view::{FlowAtNode, NodeView, Stream};
use crate::analytic::{Answer, Declined, Feature, Prediction, Scope, Solver, SystemView};
use crate::model::properties::CRITICAL_LOAD_MARGIN;
use crate::model::{Distribution, Metric, Quantity, Question, Statistic, Time, TokenBucket};
use crate::numerics::Bounded;

const MODEL: &str = "token-bucket";

/// The time in which the bucket gains the tokens for one packet of `stream`.
fn token_time(stream: &Stream, bucket: TokenBucket) -> Distribution {
    let size = stream.source.size.filter(|_| !bucket.counts_packets);
    size.map_or(Distribution::constant(1.0 / bucket.rate), |size| size.scaled(1.0 / bucket.rate))
}

fn bucket_scope(node: &NodeView, bucket: TokenBucket) -> Scope {
    let load: f64 = node.streams.iter().map(|stream| stream.rate * token_time(stream, bucket).mean()).sum();
    let has_sizes = bucket.counts_packets || node.streams.iter().all(|stream| stream.source.size.is_some());
    link_scope(Scope::first_node(), [node])
        .supports(&[Feature::TokenBucket])
        .assumes(has_sizes, "a source has no `size`")
        .assumes(load < 1.0 - CRITICAL_LOAD_MARGIN, "the load on the token bucket is 1 or more")
}

fn bucket_traffic(at: FlowAtNode) -> Result<(TokenBucket, Traffic), Declined> {
    let bucket = at.node.token_bucket.ok_or(Declined::Unrelated)?;
    Ok((bucket, Traffic::with_service(at.node, |stream| token_time(stream, bucket))?))
}

pub struct Shaper;

impl Solver for Shaper {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let FlowAtNode { node, own } = system.first_node_in(Time::Continuous, subject)?;
        let bucket = node.token_bucket.filter(|bucket| !bucket.drops && is_of_time_spent(metric) && own.rate > 0.0)?;
        let scope = bucket_scope(node, bucket).supports(&[Feature::Bursts]);
        Some(scope.assumes(node.load == 0.0, "a server follows the token bucket"))
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        by_first_node(system, questions, ShapedFlow::new, |flow, metric| match metric {
            Metric::Of(statistic, quantity) => Ok(Prediction::exact(MODEL, flow.statistic(statistic, quantity)?)),
            _ => Err(Declined::Unrelated),
        })
    }
}

struct ShapedFlow<'a> {
    on_link: FlowTimes<'a>,
    propagation: f64,
    /// Depth over rate.
    filling_time: f64,
    scale: f64,
    reach: f64,
}

impl<'a> ShapedFlow<'a> {
    fn new(at: FlowAtNode<'a>) -> Result<Self, Declined> {
        let (bucket, traffic) = bucket_traffic(at)?;
        let longest = traffic.works().map(|work| work.end()).fold(0.0, f64::max);
        let solution = Solution::of(traffic);
        let link = &solution.link;
        let on_link = FlowTimes::new(at, solution.wait(at.own.flow), &token_time(at.own, bucket), link.tilt)?;
        let (propagation, filling_time) = (at.node.propagation, bucket.depth / bucket.rate);
        Ok(Self { on_link, propagation, filling_time, scale: link.scale, reach: link.reach() + longest })
    }

    fn statistic(&self, statistic: Statistic, quantity: Quantity) -> Result<Bounded, Declined> {
        let by = if quantity == Quantity::Delay { self.propagation } else { 0.0 };
        let like = match statistic {
            Statistic::Probability(relation, x) => Statistic::Probability(relation, x + self.filling_time),
            _ => Statistic::Sd,
        };
        let value = self.on_link.sojourn.refined(like, true, |rest, least| {
            let on_link = Shifted { distribution: rest, by: least };
            Shifted { distribution: &Held { on_link, rest, flow: self }, by }.statistic(statistic)
        });
        with_digits(value?, statistic, self.scale)
    }
}

/// The time for which the shaper holds a packet.
struct Held<'a> {
    on_link: Shifted<'a>,
    /// What `on_link` shifts.
    rest: &'a PlusOwn<'a>,
    flow: &'a ShapedFlow<'a>,
}

impl Held<'_> {
    fn moment(&self, order: i32) -> Bounded {
        self.rest.excess_moment(self.flow.filling_time - self.on_link.by, order, self.flow.reach)
    }
}

impl SolvedDistribution for Held<'_> {
    fn mean(&self) -> Bounded {
        self.moment(1)
    }
    fn variance(&self) -> Bounded {
        let mean = self.mean();
        self.moment(2) - mean * mean
    }
    fn tail(&self, x: f64) -> Bounded {
        if x < 0.0 { ONE } else { self.on_link.tail(x + self.flow.filling_time) }
    }
    fn mass(&self, x: f64) -> Bounded {
        match x {
            0.0 => ONE - self.tail(0.0),
            _ if x < 0.0 => ZERO,
            _ => self.on_link.mass(x + self.flow.filling_time),
        }
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        continuous_percentile(self, fraction, self.flow.scale)
    }
}

pub struct Policer;

impl Solver for Policer {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let FlowAtNode { node, own } = system.first_node_in(Time::Continuous, subject)?;
        let bucket = node.token_bucket.filter(|bucket| bucket.drops && metric == Metric::Loss && node.rate > 0.0)?;
        let size = |stream: &Stream| token_time(stream, bucket).as_constant();
        let has_one_size = size(own).is_some() && node.streams.iter().all(|stream| size(stream) == size(own));
        Some(bucket_scope(node, bucket).assumes_poisson_arrivals([node]).assumes(has_one_size, "sizes vary"))
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let build = |at: FlowAtNode| {
            let (bucket, traffic) = bucket_traffic(at)?;
            let limit = bucket.depth / bucket.rate - token_time(at.own, bucket).mean();
            Ok(LimitedWait::new(traffic, limit.max(0.0)))
        };
        by_first_node(system, questions, build, |queue, _| Ok(Prediction::exact(MODEL, queue.loss()?)))
    }
}
