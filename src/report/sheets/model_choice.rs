//! Which of a row's models the table shows, and which one it credits. CSV and JSON always have them all.

use crate::analytic::Kind;
use crate::study::{Comparison, Row};

/// Where several exact models give a value, the first of these that is among them gets the credit.
const TEXTBOOK_MODELS: &[&str] = &[
    "mmc",
    "mmck",
    "erlang-loss",
    "dd1",
    "pollaczek-khinchine",
    "gm1",
    "cobham",
    "mdc",
    "gmc",
    "finite-source",
    "erlang-a",
    "mg1-ps",
    "mg-inf",
    "jackson",
];
/// Curves that a paper fitted, which matter to those who check that paper.
const FITS: &[&str] = &["mg1-linear", "gd1-two-segment", "gd1-three-segment"];

/// The comparisons worth a line, with the one to credit first among the exact ones.
pub fn shown(row: &Row, shows_all: bool) -> Vec<&Comparison> {
    let exact = row.exact().map(|exact| exact.value);
    let has_figure = exact.is_some() || row.estimate.is_some();
    let is_shown = |comparison: &&Comparison| match comparison.kind {
        _ if shows_all || comparison.is_from_scenario => true,
        Kind::Exact | Kind::Expected | Kind::Measured => true,
        Kind::Limit => !has_figure,
        Kind::Bound => exact.is_none(),
        Kind::Approximation if FITS.contains(&&comparison.model[..]) => !has_figure,
        // A formula that happens to be exact here says nothing new.
        Kind::Approximation => exact.is_none_or(|exact| (comparison.value - exact).abs() > 1e-5 * exact.abs()),
    };
    let mut shown: Vec<_> = row.comparisons.iter().filter(is_shown).collect();
    let rank = |model: &str| TEXTBOOK_MODELS.iter().position(|known| *known == model).unwrap_or(usize::MAX - 1);
    shown.sort_by_key(|comparison| if comparison.kind == Kind::Exact { rank(&comparison.model) } else { usize::MAX });
    shown
}
