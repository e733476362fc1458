//! The metrics of a series, which are spelt on `x`: `mean(x)`, `sd(x)`, `p99(x)` and `P(x>5)`.

use crate::error::{Error, Result};
use crate::model::{Dimension, Metric, Relation, Statistic};
use crate::scenario::{parse_metric, parse_quantity};

const FORMS: &str = "write mean(x), sd(x), a percentile such as p99(x), or a probability such as P(x>5)";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Figure {
    Mean,
    Sd,
    Percentile(f64),
    Probability(Relation, f64),
}

#[derive(Clone, Debug, PartialEq)]
pub struct SeriesMetric {
    pub(super) label: String,
    figure: Figure,
    /// Whether the threshold was written with a unit of time, and so is in seconds.
    is_in_seconds: bool,
}

impl SeriesMetric {
    pub fn parse(text: &str) -> Result<Self> {
        let refusal = || Error::new(FORMS);
        let (head, inner) = text.split_once('(').ok_or_else(refusal)?;
        let rest = inner.trim_start().strip_prefix(['x', 'X']).ok_or_else(refusal)?;
        // Scenarios' spellings apply. `ipdv` is the quantity of theirs that may have either sign, as x may.
        let named = parse_metric(&format!("{head}(ipdv{rest}")).map_err(|_| refusal())?;
        let figure = match named.metric {
            _ if rest.contains('[') => return Err(refusal()),
            Metric::Of(Statistic::Mean, _) => Figure::Mean,
            Metric::Of(Statistic::Sd, _) => Figure::Sd,
            Metric::Of(Statistic::Percentile(fraction), _) => Figure::Percentile(fraction),
            Metric::Of(Statistic::Probability(relation, threshold), _) => Figure::Probability(relation, threshold),
            _ => return Err(refusal()),
        };
        let threshold = rest.trim().trim_start_matches(['<', '>', '=', '≤', '≥']).strip_suffix(')').unwrap_or("");
        let is_in_seconds = matches!(parse_quantity(threshold), Ok((_, Dimension::Time)));
        Ok(Self { label: named.label.replacen("ipdv", "x", 1), figure, is_in_seconds })
    }

    /// The figure, with any threshold in the unit of a series that has `unit` seconds in it.
    pub(super) fn figure(&self, unit: Option<f64>) -> Result<Figure> {
        match (self.figure, unit) {
            (Figure::Probability(relation, seconds), Some(unit)) if self.is_in_seconds => {
                Ok(Figure::Probability(relation, seconds / unit))
            }
            (_, None) if self.is_in_seconds => Err(Error::new(format!(
                "{}: the file gives x no unit of time; write the threshold as a plain number",
                self.label
            ))),
            (figure, _) => Ok(figure),
        }
    }
}
