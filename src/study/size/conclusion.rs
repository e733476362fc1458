//! From a finished search to its answers, and the remarks that go with them.

use super::results::{Answer, Basis, Check, Finding};
use super::search::{Search, Trend};
use super::trial::Trial;
use crate::error::Result;
use crate::study::remarks::{Remarks, Remedy, rounded};
use crate::study::results::Verdict;

const SINGLE_REPLAY: &str =
    "A trace is replayed once for each value, so the answer holds for that trace. Other traffic like it may need more";
const REPEATED_REPLAYS: &str = "For each value the trace is replayed, with fresh draws of all that is random beside it, \
    until the decision is sure. The answer holds for that trace; other traffic like it may need more";

/// Remarks about one point of the sweep.
pub struct Log<'a> {
    pub place: String,
    pub remarks: &'a mut Remarks,
}

impl Log<'_> {
    fn warn(&mut self, symptom: impl Into<String>, remedy: Option<Remedy>) {
        self.remarks.warn(&self.place, symptom, remedy);
    }

    fn note(&mut self, symptom: impl Into<String>, remedy: Option<Remedy>) {
        self.remarks.note(&self.place, symptom, remedy);
    }
}

impl Search<'_> {
    /// The answers, with their exact values confirmed at a `risk` of false alarm.
    pub fn conclude(&mut self, risk: f64, log: &mut Log) -> Result<Vec<Answer>> {
        let mut answers = self.bounds();
        self.remark_on_trends(&answers[0].0, log);
        for (answer, place) in &mut answers {
            let Some(trial) = place.map(|place| &mut self.trials[place]) else { continue };
            if trial.checks.iter().all(|check| check.verdict.is_none()) {
                self.evaluator.confirm(trial, risk / 2.0)?;
            }
            (answer.at, answer.checks) = (Some(trial.value), trial.checks.clone());
            for (name, obstacle) in trial.obstacles() {
                log.remarks.note(&name, obstacle, None);
            }
            self.remark_on(answer, log);
        }
        Ok(answers.into_iter().map(|(answer, _)| answer).collect())
    }

    /// Each answer without its checks, and the trial to take them from.
    fn bounds(&self) -> Vec<(Answer, Option<usize>)> {
        let (trials, open) = (&self.trials, self.open_stretches());
        let basis = |trials: &[Trial]| trials.iter().map(Trial::basis).max().unwrap_or(Basis::Exact);
        let value_at = |place: Option<usize>| place.map(|place| trials[place].value);
        let answer = |finding, value: Option<usize>, failing: Option<usize>, basis| Answer {
            finding,
            value: value_at(value),
            failing: value_at(failing),
            basis,
            at: None,
            checks: Vec::new(),
        };
        let within = |(below, above): (Option<usize>, Option<usize>)| {
            below.unwrap_or(0)..=above.unwrap_or(trials.len().saturating_sub(1))
        };
        let by_miss = |a: &usize, b: &usize| self.miss(&trials[*a]).total_cmp(&self.miss(&trials[*b]));
        let is_scanned = trials.last().is_some_and(|last| last.value == self.evaluator.span.high);

        let Some((first, last)) = self.widest_run().filter(|_| is_scanned) else {
            let is_unsure = |place: &usize| trials[*place].is_met().is_none();
            let diagnostic = open.iter().copied().find(|&stretch| within(stretch).any(|place| is_unsure(&place)));
            return vec![match diagnostic {
                _ if !is_scanned => (answer(Finding::Undecided, None, None, basis(trials)), None),
                Some(stretch @ (below, above)) => {
                    let mut unsure = within(stretch).filter(is_unsure);
                    let nearest = if below.is_some() { unsure.next() } else { unsure.next_back() };
                    (answer(Finding::Undecided, None, below.or(above), basis(&trials[within(stretch)])), nearest)
                }
                None if !open.is_empty() && self.evaluator.options.control.is_stopped() => {
                    (answer(Finding::Undecided, None, None, basis(trials)), None)
                }
                None => {
                    let steady = (0..trials.len()).filter(|&place| !trials[place].is_overloaded);
                    (answer(Finding::Nothing, None, None, basis(trials)), steady.min_by(by_miss))
                }
            }];
        };
        let bound = |stretch @ (below, above): (Option<usize>, Option<usize>)| {
            let (finding, value, failing) = match () {
                _ if above == Some(first) => (Finding::AtLeast, above, below),
                _ if below == Some(last) => (Finding::AtMost, below, above),
                _ => return None,
            };
            Some((answer(finding, value, failing, basis(&trials[within(stretch)])), value))
        };
        let bounds: Vec<_> = open.into_iter().filter_map(bound).collect();
        let tightest = (first..=last).filter(|&place| trials[place].is_met().is_some()).max_by(by_miss);
        if bounds.is_empty() { vec![(answer(Finding::Any, None, None, basis(trials)), tightest)] } else { bounds }
    }

    /// The first and last of the widest run of trials that are met, with none between them failing.
    fn widest_run(&self) -> Option<(usize, usize)> {
        let sure: Vec<_> = self.trials.iter().enumerate().filter_map(|(at, it)| Some((at, it.is_met()?))).collect();
        let runs = sure.split(|&(_, is_met)| !is_met).filter_map(|run| Some((run.first()?.0, run.last()?.0)));
        let width = |&(first, last): &(usize, usize)| {
            self.evaluator.span.distance(self.trials[first].value, self.trials[last].value)
        };
        runs.max_by(|a, b| width(a).total_cmp(&width(b)))
    }

    /// By how much a trial misses its worst requirement, relative to the limit; negative if it meets all.
    fn miss(&self, trial: &Trial) -> f64 {
        let of_check = |check: &Check| {
            let requirement = &self.evaluator.requirements[check.requirement];
            let excess = (check.value()? - requirement.limit) / requirement.limit.abs().max(1e-100);
            Some(if requirement.is_ceiling() { excess } else { -excess })
        };
        trial.checks.iter().filter_map(of_check).reduce(f64::max).unwrap_or(f64::INFINITY)
    }

    fn remark_on_trends(&self, answer: &Answer, log: &mut Log) {
        let (var, trends) = (&self.evaluator.span.var, self.trends());
        let with = |trend: Trend| {
            let checks = trends.iter().zip(self.trials.iter().take(1).flat_map(|first| &first.checks));
            let fails = |&(_, check): &(&Trend, &Check)| {
                let mut all = self.trials.iter().flat_map(|trial| &trial.checks);
                trend == Trend::Both || all.any(|it| it.requirement == check.requirement && it.is_met == Some(false))
            };
            let mut texts: Vec<_> = (checks.filter(|pair| *pair.0 == trend).filter(fails))
                .map(|(_, check)| self.evaluator.requirements[check.requirement].text.as_str())
                .collect();
            texts.dedup();
            (!texts.is_empty()).then(|| texts.join(" and "))
        };
        if let Some(texts) = with(Trend::Both) {
            log.warn(
                format!(
                    "{texts}: the metric both rises and falls with {var}, so the search may have missed values that \
                 qualify or that fail. Look at a sweep with `lindley run`, and narrow the range"
                ),
                None,
            );
        }
        if let Some((more, less)) = with(Trend::Improves).zip(with(Trend::Worsens)) {
            log.note(
                format!("The requirements pull in opposite directions: {more} wants {var} higher, {less} lower"),
                None,
            );
        }
        if self.trials.iter().all(|trial| trial.is_overloaded) && answer.finding == Finding::Nothing {
            log.note("A node is overloaded at every value tried, and that counts as failing", None);
        }
    }

    fn remark_on(&self, answer: &Answer, log: &mut Log) {
        let (span, is_stopped) = (self.evaluator.span, self.evaluator.options.control.is_stopped());
        if self.trials.iter().any(|trial| Some(trial.value) == answer.failing && trial.is_overloaded) {
            log.note("The failing value overloads a node, which counts as failing", None);
        }
        if answer.basis != Basis::Exact && self.trials.iter().any(Trial::replays_trace) {
            log.remarks.note("", if answer.basis == Basis::Replay { SINGLE_REPLAY } else { REPEATED_REPLAYS }, None);
        }
        let is_loose = |(value, failing): (f64, f64)| {
            let (from, to) = (value.min(failing), value.max(failing));
            span.middle(from, to).is_some() && to - from > self.precision * from.abs().max(to.abs())
        };
        let is_open_ended = answer.finding == Finding::Undecided || answer.value.is_some() && answer.failing.is_none();
        match answer.basis {
            _ if is_stopped || !(is_open_ended || answer.value.zip(answer.failing).is_some_and(is_loose)) => {}
            Basis::Exact => log.warn("near the answer the exact model's own error hides the side of the limit", None),
            Basis::Replay => log.warn("at some values the replay gave nothing to measure", None),
            _ if is_open_ended => {
                log.warn("simulation could not decide a part of the range", Some(Remedy::RaiseCapIfFeasible))
            }
            _ => log.note("The cap on packets came before the precision", Some(Remedy::RaiseCap)),
        }
        for check in &answer.checks {
            let metric = &self.evaluator.requirements[check.requirement].metric;
            if check.by_splitting {
                log.remarks.note("", format!("{metric} was simulated by splitting"), None);
            }
            if let Some(packets) = check.packets_to_confirm {
                let why = if check.value() > Some(0.5) { "near 1" } else { "rare" };
                log.note(
                    format!(
                        "{metric} is too {why} to confirm by simulation, which would need over {} packets. \
                     The answer rests on the exact model alone",
                        rounded(packets, 1)
                    ),
                    None,
                );
            } else if check.verdict == Some(Verdict::Inconclusive) {
                log.note(format!("The simulation was too short to confirm {metric}"), Some(Remedy::RaiseCapIfFeasible));
            }
        }
    }
}
