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
use std::collections::BTreeSet;

use super::laws::{CountLaw, ErlangMixture, PhaseTime, StagesInSeries};
use super::servers::{Sojourn, within_budget};
use super::station::{Assumption, Station, assume, by_subject, reached};
use crate::analytic::{Answer, Declined, Kind, Shifted, SolvedLaw, Solver};
use crate::model::{Flow, Metric, Quantity, Question, Statistic, Subject, System, Time};
use crate::numerics::Bounded;

pub struct Jackson;

impl Solver for Jackson {
    fn answer(&self, system: &System, questions: &[Question]) -> Vec<Answer> {
        if system.time != Time::Continuous {
            return vec![Err(Declined::Unrelated); questions.len()];
        }
        let network = Network::new(system);
        let covers = |metric: Metric| {
            Sojourn::covers(metric)
                || matches!(metric.quantity(), Some(Quantity::Interarrival | Quantity::Interdeparture))
        };
        by_subject(system, questions, covers, |subject| network.path(subject), Path::predict)
    }
}

struct Network<'a> {
    system: &'a System,
    /// For each node, those that some flow goes to next, and those that some flow comes from.
    onward: Vec<BTreeSet<usize>>,
    back: Vec<BTreeSet<usize>>,
    /// What the product form asks of each node.
    assumptions: Vec<[Assumption; 5]>,
    sojourns: Vec<OnceCell<Result<Sojourn<'a>, Declined>>>,
}

/// The nodes in `starts` and those that they lead to.
fn reach(links: &[BTreeSet<usize>], starts: impl IntoIterator<Item = usize>) -> Vec<bool> {
    let (mut seen, mut frontier) = (vec![false; links.len()], Vec::from_iter(starts));
    while let Some(node) = frontier.pop() {
        if !std::mem::replace(&mut seen[node], true) {
            frontier.extend(&links[node]);
        }
    }
    seen
}

impl<'a> Network<'a> {
    fn new(system: &'a System) -> Self {
        let nodes = 0..system.nodes.len();
        let (mut onward, mut back) = (vec![BTreeSet::new(); nodes.len()], vec![BTreeSet::new(); nodes.len()]);
        for pair in system.flows.iter().flat_map(|flow| flow.path.windows(2)) {
            onward[pair[0]].insert(pair[1]);
            back[pair[1]].insert(pair[0]);
        }
        let assumptions = |node| {
            let station = Station::new(system, node);
            [station.exponential(), station.poisson(), station.fifo(), station.unlimited(), station.stable()]
        };
        let sojourns = nodes.clone().map(|_| OnceCell::new()).collect();
        Self { system, onward, back, assumptions: nodes.map(assumptions).collect(), sojourns }
    }

    fn path(&self, subject: Subject) -> Result<Path<'_, 'a>, Declined> {
        let Subject::Flow { flow, hops } = subject else { return Err(Declined::Unrelated) };
        let flow = &self.system.flows[flow];
        let upstream = reach(&self.back, [flow.path[hops - 1]]);
        let fails = |kind: usize| {
            let relevant = self.assumptions.iter().zip(&upstream).filter(|(_, upstream)| **upstream);
            relevant.map(|(assumptions, _)| &assumptions[kind]).find(|(holds, _)| !holds).cloned()
        };
        let links = |flow: &Flow| {
            let sized = |&&node: &&usize| upstream[node] && self.system.nodes[node].link_rate(&flow.traffic).is_some();
            flow.path.iter().filter(sized).count()
        };
        let sizes_kept = self.system.flows.iter().any(|flow| links(flow) > 1);
        let kept =
            (!sizes_kept, "a packet keeps its size from link to link, so its service times are dependent".into());
        assume(&(0..5).filter_map(fails).chain([kept]).collect::<Vec<_>>())?;

        let sojourn = |&node: &usize| {
            let station = || Station::new(self.system, node);
            let solve = || within_budget(&station()).map(|()| Sojourn::new(station()));
            self.sojourns[node].get_or_init(solve).as_ref().map_err(Clone::clone)
        };
        let stays = flow.path[..hops].iter().map(sojourn).collect::<Result<_, _>>()?;
        Ok(Path { network: self, flow, stays, delay: OnceCell::new() })
    }
}

/// The first nodes of a flow's path.
struct Path<'n, 'a> {
    network: &'n Network<'a>,
    flow: &'a Flow,
    stays: Vec<&'n Sojourn<'a>>,
    /// Without propagation.
    delay: OnceCell<Result<Box<dyn SolvedLaw>, Declined>>,
}

impl Path<'_, '_> {
    fn predict(&self, metric: Metric) -> Answer {
        let Metric::Of(statistic, quantity) = metric else { return Err(Declined::Unrelated) };
        let hops = self.stays.len();
        let last = self.stays[hops - 1];
        let sum = |term: &dyn Fn(&Sojourn) -> Bounded| {
            let sum = self.stays.iter().fold(Bounded::new(0.0, 0.0), |sum, stay| sum + term(stay));
            sum + Bounded::new(0.0, sum.value * f64::EPSILON * hops as f64)
        };
        let propagation =
            |stay: &Sojourn| if quantity == Quantity::Delay { stay.station.node.propagation } else { 0.0 };
        let value = match (statistic, quantity) {
            (_, Quantity::Interdeparture) => return self.gaps_after(hops, statistic),
            (_, Quantity::Interarrival) if hops > 1 => return self.gaps_after(hops - 1, statistic),
            // The source's own gaps, and a node that nothing feeds, have models of their own.
            (Statistic::Autocorrelation(_), _) | (_, Quantity::Interarrival) => return Err(Declined::Unrelated),
            _ if hops == 1 && last.station.fresh().0 => return Err(Declined::Unrelated),
            _ if hops == 1 || quantity == Quantity::Queue => last.value(metric)?,
            (Statistic::Mean, Quantity::Wait) => sum(&|stay| stay.wait.mean()),
            (_, Quantity::Wait) => return Err(Declined::because("the waits at successive nodes are not independent")),
            (Statistic::Mean, _) => sum(&|stay| stay.delay.mean() + Bounded::rounded(propagation(stay))),
            _ => {
                let law = self.delay.get_or_init(|| self.in_series()).as_deref().map_err(Clone::clone)?;
                let by = self.stays.iter().map(|stay| propagation(stay)).sum();
                return reached("mm1-series", Kind::Exact, Shifted { law, by }.statistic(statistic)?);
            }
        };
        reached("jackson", Kind::Exact, value)
    }

    /// The flow's gaps as it leaves the last of its first `hops` nodes.
    fn gaps_after(&self, hops: usize, statistic: Statistic) -> Answer {
        let returns = reach(&self.network.onward, self.flow.path.get(hops).copied())[self.flow.path[hops - 1]];
        Declined::unless(&[(!returns, "the routes form a loop, and traffic within one is not Poisson")])?;
        let value = match statistic {
            Statistic::Autocorrelation(lag) => Bounded::new(f64::from(lag == 0), 0.0),
            _ => PhaseTime::in_series(&[1.0], 0.0, &[self.flow.traffic.source.rate()], 0.0).statistic(statistic)?,
        };
        reached("burke", Kind::Exact, value)
    }

    /// The sum of the delays, each exponential.
    fn in_series(&self) -> Result<Box<dyn SolvedLaw>, Declined> {
        let (onward, path) = (&self.network.onward, &self.flow.path[..self.stays.len()]);
        let bypassed = (0..path.len()).any(|hop| {
            let mut aside = onward[path[hop]].iter().copied().filter(|next| Some(next) != path.get(hop + 1)).peekable();
            aside.peek().is_some() && {
                let reached = reach(onward, aside);
                path.iter().any(|&node| reached[node])
            }
        });
        let several = self.stays.iter().map(|stay| stay.station.one_server()).find(|(holds, _)| !holds);
        let direct = (!bypassed, "another route joins two nodes of the path, so their delays are dependent".into());
        assume(&several.into_iter().chain([direct]).collect::<Vec<_>>())?;

        let rates: Vec<f64> = self.stays.iter().map(|stay| stay.queue.wait_rate()).collect();
        let accuracy = self.stays.iter().map(|stay| stay.queue.accuracy()).fold(0.0, f64::max) * rates.len() as f64;
        // Stepping at the fastest rate is linear in the hops; squaring copes with rates far apart.
        let fastest = rates.iter().copied().fold(0.0, f64::max);
        let steps: f64 = rates.iter().map(|rate| fastest / rate).sum();
        if rates.len() <= 300 && steps > (rates.len() as f64).powi(2).min(3e4) {
            return Ok(Box::new(PhaseTime::in_series(&[1.0], 0.0, &rates, accuracy)));
        }
        let count = CountLaw::new(vec![1.0], 10.0 * accuracy);
        Ok(Box::new(ErlangMixture::new(StagesInSeries { rate: fastest, count, then: rates })))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Relation, Source};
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
        for (hops, answer) in (2..).map(f64::from).zip(Jackson.answer(&system, &questions)) {
            let (got, want) = (answer.unwrap().value, gamma_upper(hops, 0.5 * (500.0 - hops)));
            assert!((got / want - 1.0).abs() < 1e-12, "{hops} hops: {got} is not {want}");
        }
    }
}
