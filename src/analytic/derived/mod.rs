//! Figures that follow from other exact figures, whichever solvers give those.
//!
//! Each [`Rule`] turns a question into others and a formula on their values, which carries their errors through. The
//! rules are tried in order on the questions that no solver answers.

mod counts;
mod order_invariance;
mod visits;

use super::{Answer, Declined, Feature, Prediction, Scope, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic, Subject, System, Time};
use crate::numerics::Bounded;

/// Gives the most accurate exact value for each question. It may apply the rules in its turn.
pub type Ask<'a> = &'a dyn Fn(&SystemView, &[Question]) -> Vec<Answer>;

const RULES: &[Rule] = &[
    visits::FROM_PATH,
    counts::LITTLE,
    counts::PASTA,
    counts::PASTA_OF_BACKGROUND,
    counts::WAITING,
    order_invariance::WAITING_WORK,
    order_invariance::LIFO,
];

struct Rule {
    applies: fn(&SystemView, Question) -> bool,
    /// The system of which the terms are asked, if it is another.
    variant: Option<fn(&SystemView) -> System>,
    /// It is given that system.
    formula: fn(&SystemView, Question) -> Result<Formula, Declined>,
}

type Combine = Box<dyn Fn(&[Bounded]) -> Result<Bounded, Declined>>;

struct Formula {
    /// `None` keeps the name of the model that gave the first term.
    model: Option<&'static str>,
    terms: Vec<Question>,
    combine: Combine,
}

impl Formula {
    fn new(
        model: Option<&'static str>,
        terms: Vec<Question>,
        combine: impl Fn(&[Bounded]) -> Bounded + 'static,
    ) -> Self {
        Self { model, terms, combine: Box::new(move |values| Ok(combine(values))) }
    }

    /// The value of another question.
    fn same_as(model: Option<&'static str>, subject: Subject, metric: Metric) -> Self {
        Self::new(model, vec![Question { subject, metric }], |values| values[0])
    }

    fn evaluate(&self, terms: Vec<Answer>) -> Answer {
        let terms = terms.into_iter().collect::<Result<Vec<_>, _>>()?;
        let values: Vec<_> = terms.iter().map(|term| Bounded::new(term.value, term.error)).collect();
        let model = self.model.or(terms.first().map(|term| term.model)).ok_or(Declined::Unrelated)?;
        Prediction::exact(model, (self.combine)(&values)?).checked()
    }
}

/// One answer for each question. Where all rules fail, it is the reason of the first that had one.
pub fn answer(system: &SystemView, questions: &[Question], ask: Ask) -> Vec<Answer> {
    let mut answers = vec![Err(Declined::Unrelated); questions.len()];
    for rule in RULES {
        let is_open = |&index: &usize| {
            answers[index].is_err()
                && (rule.applies)(system, questions[index])
                && is_known(system, questions[index].subject)
        };
        let open: Vec<_> = (0..questions.len()).filter(is_open).collect();
        if open.is_empty() {
            continue;
        }
        let variant = rule.variant.map(|variant| variant(system));
        let view = variant.as_ref().map(SystemView::new);
        let asked: Vec<_> = open.iter().map(|&index| questions[index]).collect();
        let derived = view.as_ref().map_or_else(|| apply(rule, system, &asked, ask), |it| apply(rule, it, &asked, ask));
        for (index, answer) in open.into_iter().zip(derived) {
            if answer.is_ok() || answers[index] == Err(Declined::Unrelated) {
                answers[index] = answer;
            }
        }
    }
    answers
}

/// Whether the rules were written for all the features that bear on `subject`.
fn is_known(system: &SystemView, subject: Subject) -> bool {
    Scope::path().supports(Feature::CONSERVING).supports(Feature::LOSSY).check_for(system, subject).is_ok()
}

/// All the terms are asked together, so that they share work.
fn apply(rule: &Rule, system: &SystemView, questions: &[Question], ask: Ask) -> Vec<Answer> {
    let formulas: Vec<_> = questions.iter().map(|&question| (rule.formula)(system, question)).collect();
    let terms: Vec<_> = formulas.iter().flatten().flat_map(|formula| formula.terms.iter().copied()).collect();
    let mut values = ask(system, &terms).into_iter();
    let mut evaluate = |formula: Formula| formula.evaluate(values.by_ref().take(formula.terms.len()).collect());
    formulas.into_iter().map(|formula| formula.and_then(&mut evaluate)).collect()
}

fn mean(subject: Subject, quantity: Quantity) -> Question {
    Question { subject, metric: Metric::Of(Statistic::Mean, quantity) }
}

/// Whether the background at a node can be taken for flows. That changes the order of packets that come together.
fn can_measure_background(system: &SystemView, at: usize) -> bool {
    let node = &system.nodes[at];
    let mut background = node.streams.iter().filter(|stream| stream.flow.is_none());
    let never_ties = system.time == Time::Continuous && background.all(|stream| stream.source.is_markovian());
    let are_alike = node.features.iter().all(|feature| {
        Feature::CROSS_TRAFFIC.contains(feature) || Feature::FINITE_BUFFER_AT_ANY_LOAD.contains(feature)
    });
    never_ties || (are_alike && system.successors[at].is_empty())
}

/// The visits of every stream at a node, all of which must be flows.
fn visits_at(system: &SystemView, node: usize) -> Result<Vec<Subject>, Declined> {
    let visits = system.nodes[node].streams.iter().map(|stream| Some(Subject::Visit { flow: stream.flow?, node }));
    visits.collect::<Option<_>>().ok_or_else(|| Declined::because("the wait of the background traffic is not known"))
}
