//! What a model is: something that predicts, or says why it cannot.

use std::collections::BTreeMap;

use super::view::{FlowAtNode, SystemView};
use super::{Declined, Scope};
use crate::model::{Metric, Question, Subject};
use crate::numerics::{Bounded, interrupt};

/// How far a predicted value can be relied on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// True for the scenario as written, to within the stated numerical error.
    Exact,
    /// Given by the scenario's own `[[expect]]`.
    Expected,
    /// From a simpler system or a fitted formula.
    Approximation,
    /// The true value is no greater.
    Bound,
    /// What the value tends to as the load goes to 0 or to 1.
    Limit,
    /// Taken from a file of measurements. It is shown beside the others, and judges nothing.
    Measured,
}

impl Kind {
    /// Its name in reports.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Expected => "expected",
            Self::Approximation => "approximation",
            Self::Bound => "bound",
            Self::Limit => "limit",
            Self::Measured => "measured",
        }
    }
}

/// One model's value for one question.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prediction {
    pub model: &'static str,
    pub kind: Kind,
    /// Infinite where a moment does not exist.
    pub value: f64,
    /// A bound on the solver's own numerical error, in absolute terms.
    pub error: f64,
}

impl Prediction {
    pub fn new(model: &'static str, kind: Kind, value: Bounded) -> Self {
        Self { model, kind, value: value.value, error: value.error }
    }

    pub fn exact(model: &'static str, value: Bounded) -> Self {
        Self::new(model, Kind::Exact, value)
    }

    /// The value, unless the model's distribution could not reach it.
    pub fn if_reached(model: &'static str, kind: Kind, value: Bounded) -> Answer {
        if value.value.is_nan() || !value.error.is_finite() {
            return Err(Declined::Budget(format!(
                "the {model} model cannot reach this value within its budget of work"
            )));
        }
        Ok(Self::new(model, kind, value))
    }

    /// Keeps NaN out of reports.
    pub(super) fn checked(self) -> Answer {
        if self.value.is_nan() || !self.error.is_finite() {
            return Err(Declined::Budget(format!("the {} model finds no defined value for it", self.model)));
        }
        Ok(self)
    }
}

/// A model's reply to one question.
pub type Answer = Result<Prediction, Declined>;

/// A queueing model.
pub trait Solver: Sync {
    /// What the model supports and assumes for this question; `None` if it does not give such a metric.
    ///
    /// Nothing is solved yet. Of a threshold it learns only whether that is zero, and nothing of a percentile.
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope>;

    /// Whether it is also asked the figures of [`Subject::Visit`], and those of a node other than its utilization.
    fn gives_node_figures(&self) -> bool {
        false
    }

    /// One answer for each question, in order. All of them are in its scope.
    ///
    /// Questions come together so that they share work: a plot asks hundreds of thresholds at once.
    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer>;
}

/// Answers `questions` with one model for each flow's first node.
pub fn by_first_node<'a, M>(
    system: &'a SystemView,
    questions: &[Question],
    build: impl Fn(FlowAtNode<'a>) -> Result<M, Declined>,
    predict: impl Fn(&M, Metric) -> Answer,
) -> Vec<Answer> {
    let key = |subject| system.first_node(subject).map(|at| (system.path_of(&subject)[0], at.own.flow));
    by_key(questions, key, |subject| build(system.first_node(subject).ok_or(Declined::Unrelated)?), predict)
}

/// Answers `questions` with one model for all the subjects that have the same `key`.
pub fn by_key<K: Ord, M>(
    questions: &[Question],
    key: impl Fn(Subject) -> K,
    build: impl Fn(Subject) -> Result<M, Declined>,
    predict: impl Fn(&M, Metric) -> Answer,
) -> Vec<Answer> {
    let mut answers = vec![Err(Declined::Unrelated); questions.len()];
    for indices in grouped_by(questions, |question| key(question.subject)) {
        let model = build(questions[indices[0]].subject);
        for index in indices {
            interrupt::check();
            answers[index] =
                model.as_ref().map_err(Clone::clone).and_then(|model| predict(model, questions[index].metric));
        }
    }
    answers
}

/// The places of the questions that share each key, in rising order of the keys.
pub fn grouped_by<K: Ord>(questions: &[Question], key: impl Fn(&Question) -> K) -> impl Iterator<Item = Vec<usize>> {
    let mut groups = BTreeMap::<K, Vec<usize>>::new();
    questions.iter().enumerate().for_each(|(index, question)| groups.entry(key(question)).or_default().push(index));
    groups.into_values()
}

/// A key that tells all subjects apart, and puts a flow's hops in rising order.
pub fn subject_key(subject: Subject) -> [usize; 3] {
    match subject {
        Subject::Flow { flow, hops } => [0, flow, hops],
        Subject::Node(node) => [1, node, 0],
        Subject::Source(source) => [2, source, 0],
        Subject::Visit { flow, node } => [3, flow, node],
    }
}
