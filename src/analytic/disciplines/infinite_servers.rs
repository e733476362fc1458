//! G/G/∞: no packet waits, so its delay is its service time, whatever the arrivals.

use crate::analytic::distribution::{Shifted, SolvedDistribution, SpecifiedMixture};
use crate::analytic::solver::{by_key, subject_key};
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Distribution, Metric, Quantity, Question, Statistic, Subject};

pub struct InfiniteServers;

impl Solver for InfiniteServers {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let Metric::Of(statistic, Quantity::Wait | Quantity::Delay | Quantity::Pdv) = metric else { return None };
        let is_one_visit = match subject {
            Subject::Flow { flow, hops } => hops == 1 && system.routings[flow].is_none(),
            _ => true,
        };
        let is_covered = is_one_visit && !matches!(statistic, Statistic::Autocorrelation(_));
        // Losses upstream are not supported, since they can favour some sizes.
        (is_covered && system.first_node(subject)?.node.has(Feature::InfiniteServers))
            .then(|| Scope::first_node().supports(Feature::CONSERVING))
    }

    fn gives_node_figures(&self) -> bool {
        true
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        by_key(questions, subject_key, Ok, |&subject, metric| {
            let at = system.first_node(subject).ok_or(Declined::Unrelated)?;
            let Metric::Of(statistic, quantity) = metric else { return Err(Declined::Unrelated) };
            let (time, by) = at
                .beyond_sojourn(quantity)
                .map_or((Distribution::constant(0.0), 0.0), |by| (at.own.service.clone(), by));
            // The delay of one visit leaves propagation out.
            let by = if matches!(subject, Subject::Visit { .. }) { 0.0 } else { by };
            let value = Shifted { distribution: &SpecifiedMixture::of(time), by }.statistic(statistic)?;
            Prediction::if_reached("gg-inf", Kind::Exact, value)
        })
    }
}
