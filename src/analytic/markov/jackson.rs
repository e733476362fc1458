//! Networks of exponential FIFO nodes with Poisson sources: Jackson's product form, with Kelly's routes.
//!
//! Each node looks like an M/M/c queue at its total arrival rate to every packet that comes to it, so
//! mean waits and delays add up along a path, and a flow that leaves for good leaves as a Poisson
//! process. Only the nodes that can affect the path must meet the assumptions. A packet that keeps
//! its size over two links has dependent service times there, which breaks the product form.
//!
//! The delays at successive nodes are independent, and so have a known sum, only where nothing that
//! a packet leaves behind can overtake it (Walrand and Varaiya): there is no other route between two
//! nodes of the path, and each has one server. The waits
//! without the services are never independent, so only their mean is known.

use std::cell::OnceCell;

use super::mmc::Sojourn;
use crate::analytic::distribution::{
    ErlangMixture, LatticeDistribution, PhaseTypeTime, Shifted, SolvedDistribution, StagesInSeries,
};
use crate::analytic::solver::{by_key, subject_key};
use crate::analytic::view::{NodeView, reachable};
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic, Subject, Time};
use crate::numerics::Bounded;

pub struct Jackson;

impl Solver for Jackson {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        use Quantity::{Delay, Interarrival, Interdeparture, Pdv, Queue, Wait};
        let first = system.first_node_in(Time::Continuous, subject)?.node;
        let (Subject::Flow { flow, hops }, Metric::Of(statistic, quantity)) = (subject, metric) else { return None };
        let path = system.paths[flow];
        let base = Scope::path().supports(Feature::CROSS_TRAFFIC).supports(&[Feature::UpstreamTraffic]);
        let any_servers = base.clone().supports(&[Feature::SeveralServers]);
        let leaves_for_good = |hops: usize| {
            let returns = reachable(&system.successors, path.get(hops).copied())[path[hops - 1]];
            any_servers.clone().assumes(!returns, "the routes form a loop, within which traffic is not Poisson")
        };
        let scope = match (statistic, quantity) {
            (_, Interdeparture) => leaves_for_good(hops),
            (_, Interarrival) if hops > 1 => leaves_for_good(hops - 1),
            (Statistic::Autocorrelation(_), _) => return None,
            // A node that nothing feeds has models of its own.
            _ if hops == 1 && !first.has(Feature::UpstreamTraffic) => return None,
            (_, Queue) | (Statistic::Mean, Wait | Delay | Pdv) => any_servers,
            (_, Wait | Delay | Pdv) if hops == 1 => any_servers,
            (_, Wait) => any_servers.assumes(false, "the waits at successive nodes are not independent"),
            (_, Delay | Pdv) => base
                .supports_off_path(&[Feature::SeveralServers])
                .assumes(!is_bypassed(system, &path[..hops]), "another route joins two nodes of the path"),
            _ => return None,
        };
        let upstream = system.upstream(path[hops - 1]);
        let nodes = || system.nodes.iter().zip(&*upstream).filter(|(_, bears)| **bears).map(|(node, _)| node);
        let kept = "a packet keeps its size from link to link, which makes its service times dependent";
        Some(
            scope
                .assumes_exponential_service(nodes())
                .assumes_poisson_arrivals(nodes())
                .assumes(!keeps_size(system, nodes()), kept),
        )
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let sojourns: Vec<_> = system.nodes.iter().map(|_| OnceCell::new()).collect();
        let sojourn = |&node: &usize| {
            sojourns[node].get_or_init(|| Sojourn::new(&system.nodes[node])).as_ref().map_err(Declined::clone)
        };
        let build = |subject: Subject| {
            let stays = system.path_of(&subject).iter().map(sojourn).collect::<Result<_, _>>()?;
            let rate = system.sources[subject.flow().ok_or(Declined::Unrelated)?].rate;
            Ok(Path { rate, stays, delay: OnceCell::new() })
        };
        by_key(questions, subject_key, build, Path::predict)
    }
}

/// Whether some route leaves `path` and joins it again, so that a packet can be overtaken.
fn is_bypassed(system: &SystemView, path: &[usize]) -> bool {
    let exits = path.iter().enumerate().flat_map(|(hop, &node)| {
        system.successors[node].iter().copied().filter(move |next| Some(next) != path.get(hop + 1))
    });
    let reached = reachable(&system.successors, exits);
    path.iter().any(|&node| reached[node])
}

/// Whether the size of a packet sets its service time at more than one of `nodes`.
fn keeps_size<'a>(system: &SystemView, nodes: impl Iterator<Item = &'a NodeView<'a>>) -> bool {
    let mut has_link = vec![false; system.paths.len()];
    let sized = nodes.flat_map(|node| &node.streams).filter(|stream| stream.link_rate.is_some());
    sized.filter_map(|stream| stream.flow).any(|flow| std::mem::replace(&mut has_link[flow], true))
}

/// The first nodes of a flow's path.
struct Path<'a> {
    /// The flow's packets per unit time.
    rate: f64,
    stays: Vec<&'a Sojourn<'a>>,
    /// Without propagation.
    delay: OnceCell<Box<dyn SolvedDistribution>>,
}

impl Path<'_> {
    fn predict(&self, metric: Metric) -> Answer {
        let Metric::Of(statistic, quantity) = metric else { return Err(Declined::Unrelated) };
        let hops = self.stays.len();
        let last = self.stays[hops - 1];
        let sum = |term: &dyn Fn(&Sojourn) -> Bounded| {
            let sum = self.stays.iter().fold(Bounded::new(0.0, 0.0), |sum, stay| sum + term(stay));
            sum + Bounded::new(0.0, sum.value * f64::EPSILON * hops as f64)
        };
        let propagation = |stay: &Sojourn| if quantity == Quantity::Delay { stay.node.propagation } else { 0.0 };
        let value = match (statistic, quantity) {
            (_, Quantity::Interdeparture | Quantity::Interarrival) => return self.poisson_gaps(statistic),
            _ if hops == 1 || quantity == Quantity::Queue => last.value(metric)?,
            (Statistic::Mean, Quantity::Wait) => sum(&|stay| stay.wait.mean()),
            (Statistic::Mean, _) => sum(&|stay| stay.delay.mean() + Bounded::rounded(propagation(stay))),
            _ => {
                let law = self.delay.get_or_init(|| self.in_series()).as_ref();
                let by = self.stays.iter().map(|stay| propagation(stay)).sum();
                return Prediction::if_reached(
                    "mm1-series",
                    Kind::Exact,
                    Shifted { distribution: law, by }.statistic(statistic)?,
                );
            }
        };
        Prediction::if_reached("jackson", Kind::Exact, value)
    }

    /// The flow's gaps as it leaves a node for good.
    fn poisson_gaps(&self, statistic: Statistic) -> Answer {
        let value = match statistic {
            Statistic::Autocorrelation(lag) => Bounded::new(f64::from(lag == 0), 0.0),
            _ => PhaseTypeTime::in_series(&[1.0], 0.0, &[self.rate], 0.0).statistic(statistic)?,
        };
        Prediction::if_reached("burke", Kind::Exact, value)
    }

    /// The sum of the delays, each exponential.
    fn in_series(&self) -> Box<dyn SolvedDistribution> {
        let rates: Vec<f64> = self.stays.iter().map(|stay| stay.queue.wait_rate()).collect();
        let accuracy = self.stays.iter().map(|stay| stay.queue.accuracy()).fold(0.0, f64::max) * rates.len() as f64;
        // Stepping at the fastest rate is linear in the hops; squaring copes with rates far apart.
        let fastest = rates.iter().copied().fold(0.0, f64::max);
        let steps: f64 = rates.iter().map(|rate| fastest / rate).sum();
        if rates.len() <= 300 && steps > (rates.len() as f64).powi(2).min(3e4) {
            return Box::new(PhaseTypeTime::in_series(&[1.0], 0.0, &rates, accuracy));
        }
        let count = LatticeDistribution::of_count(vec![1.0], 10.0 * accuracy);
        Box::new(ErlangMixture::new(StagesInSeries { rate: fastest, count, then: rates }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Relation, Source, System};
    use crate::numerics::special::gamma_upper;

    #[test]
    fn like_hops_give_an_erlang_delay_after_each() {
        let source = Source::Poisson { rate: 0.25 };
        let mut node = System::exponential_queue(source.clone(), 1.0).nodes.remove(0);
        node.background.push(source.clone().into());
        node.propagation = 1.0;
        let system = System::series(Time::Continuous, source, vec![node; 100]);
        let metric = Metric::Of(Statistic::Probability(Relation::Above, 500.0), Quantity::Delay);
        let questions: Vec<_> =
            (2..=100).map(|hops| Question { subject: Subject::Flow { flow: 0, hops }, metric }).collect();
        for (hops, answer) in (2..).map(f64::from).zip(Jackson.answer(&SystemView::new(&system), &questions)) {
            let (got, want) = (answer.unwrap().value, gamma_upper(hops, 0.5 * (500.0 - hops)));
            assert!((got / want - 1.0).abs() < 1e-12, "{hops} hops: {got} is not {want}");
        }
    }
}
