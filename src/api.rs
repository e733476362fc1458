//! The studies as the library offers them, with their advice put into words.

use crate::error::Result;
use crate::report::advice::Advised;
use crate::scenario::Scenario;
use crate::study::size::Sizing;
use crate::study::{self, Coverage, CoverageOptions, Options, Report};

/// Solves a scenario with every model that applies, and simulates nothing.
///
/// ```
/// let report = lindley::solve(&lindley::Scenario::load("M/M/1")?, &lindley::Options::default())?;
/// let delay = report.rows().find(|row| row.metric == "mean(delay)").unwrap();
/// assert!((delay.exact().unwrap().value - 5.0).abs() < 1e-9);
/// # Ok::<(), lindley::Error>(())
/// ```
///
/// # Errors
///
/// If a point of the sweep is not a valid system, or every point is overloaded.
pub fn solve(scenario: &Scenario, options: &Options) -> Result<Report> {
    study::solve(scenario, options).map(Advised::with_advice)
}

/// Simulates a scenario, solves it, and says whether the two agree.
///
/// The report depends on the scenario, the seed and the version alone.
///
/// # Errors
///
/// As for [`solve`], and if an option is out of range or the checkpoint cannot be used.
pub fn run(scenario: &Scenario, options: &Options) -> Result<Report> {
    study::run(scenario, options).map(Advised::with_advice)
}

/// Searches one var for the values that meet every requirement, at each point of the other vars' sweep.
///
/// `find` is the var with its range, such as `buffer=1..1000` or `link=1..100Mbit/s`. Each of `require` is such as
/// `P(loss)<1e-6`, or for one flow `voice: p99(delay)<=150ms`. The scenario's metrics and expectations are ignored.
/// The module [`build`](crate::build) has an example.
///
/// Of the options, `precision` is that of a simulated answer, and `max_packets` caps each point's search.
///
/// # Errors
///
/// If the range or a requirement is malformed or does not suit the scenario, and if the options give a fixed length,
/// a checkpoint or a baseline. That no value qualifies is a [`Finding`](crate::Finding), not an error.
pub fn size(scenario: &Scenario, find: &str, require: &[impl AsRef<str>], options: &Options) -> Result<Sizing> {
    let require: Vec<_> = require.iter().map(AsRef::as_ref).collect();
    study::size::size(scenario, find, &require, options).map(Advised::with_advice)
}

/// Repeats a run with fresh seeds, and counts how often each interval holds the exact value.
///
/// # Errors
///
/// As for [`run`], and if no metric has an exact value.
pub fn coverage(scenario: &Scenario, options: &Options, study: &CoverageOptions) -> Result<Coverage> {
    study::coverage(scenario, options, study, None).map(Advised::with_advice)
}
