//! Sizing: the value of one var at which requirements are just met.
//!
//! A `trial` decides whether one value meets every `requirement`: by an exact model where there is
//! one, else by a simulation whose wide interval lies wholly on one side of the limit. Approximations
//! are never used, and an overloaded value fails. The `search` assumes that each metric is monotone in
//! the var, though not all in one direction, and checks that on a coarse scan and every later trial.
//! Its `conclusion` is a pair of values, one surely met and one surely failing, for each bound.

mod conclusion;
mod range;
mod requirement;
mod results;
mod search;
mod trial;

pub use results::{Answer, Basis, Check, Finding, SizedPoint, Sizing};

use self::conclusion::Log;
use self::range::SearchRange;
use self::requirement::Requirement;
use self::search::Search;
use self::trial::{Evaluator, unsteady_sweep};
use super::estimate::verdict;
use super::exec::Threads;
use super::options::Options;
use super::outline::Outline;
use super::remarks::{Remarks, rounded};
use super::results::vars_of;
use super::settings::{Settings, provenance};
use crate::error::{Error, Result};
use crate::scenario::Scenario;

const MOST_POINTS: usize = 256;
const MOST_REQUIREMENTS: usize = 64;
/// The relative width to which simulation narrows an answer.
const PRECISION: f64 = 0.01;

/// Searches `find` (`VAR=LOW..HIGH`) for the values that meet all of `require` (`P(loss)<1e-6`).
///
/// Of the options, `precision` is that of the answer, and `max_packets` caps each point's whole search.
pub fn size(scenario: &Scenario, find: &str, require: &[&str], options: &Options) -> Result<Sizing> {
    if require.len() > MOST_REQUIREMENTS {
        return Err(Error::new(format!("there are {} requirements; the limit is {MOST_REQUIREMENTS}", require.len())));
    } else if require.is_empty() {
        return Err(Error::new("there is no requirement; give at least one, such as P(loss)<1e-6"));
    } else if options.batches.or(options.batch_size).is_some()
        || options.checkpoint.is_some()
        || options.baseline.is_some()
    {
        return Err(Error::new(
            "a search cannot use a fixed length, a checkpoint or a baseline; leave out batches, batch_size, checkpoint \
             and baseline",
        ));
    }
    let mut span = SearchRange::parse(find)?;
    let mut requirements = require.iter().map(|text| Requirement::parse(text)).collect::<Result<Vec<_>>>()?;
    let metrics: Vec<_> = requirements.iter().map(|requirement| requirement.metric.clone()).collect();
    let mut scenario = scenario.clone();
    scenario.set_metrics(&metrics)?;
    scenario.drop_expectations();
    let mut words = metrics.iter().flat_map(|metric| metric.split(|it: char| !it.is_alphanumeric() && it != '_'));
    if words.any(|word| word == span.var) {
        scenario.declare(&span.var);
    }
    span.fit(&scenario)?;
    let lowest = span.bind(&scenario, span.low)?;
    requirements.iter_mut().try_for_each(|requirement| requirement.resolve(&lowest, &metrics))?;

    let (points, highest) = (lowest.points()?, span.bind(&scenario, span.high)?.points()?);
    if points.len() != highest.len() {
        return Err(unsteady_sweep(&span));
    } else if points.len() > MOST_POINTS {
        return Err(Error::new(format!(
            "the other vars make {} points, and at most {MOST_POINTS} can be sized; give them fewer values",
            points.len()
        )));
    }
    let vars = vars_of(&points[0]);
    let sought = vars.iter().find(|var| var.name == span.var).expect("the var was set").clone();
    let is_free = |&var: &usize| {
        vars[var] != sought && points.iter().zip(&highest).all(|(low, high)| low.vars[var] == high.vars[var])
    };
    let free: Vec<_> = (0..vars.len()).filter(is_free).collect();

    let mut provenance = provenance(&lowest, &points, options, true)?;
    provenance.options.push(("find", find.trim().into()));
    provenance.options.extend(requirements.iter().map(|requirement| ("require", requirement.text.clone())));
    let (threads, precision) = (Threads::new(options)?, options.precision.unwrap_or(PRECISION));
    let options = &Options { precision: None, ..options.clone() };
    let (mut remarks, mut sized) = (Remarks::default(), Vec::new());
    for (index, point) in points.iter().enumerate() {
        if options.control.is_stopped() {
            break;
        }
        let (place, requirements) = ((index, points.len()), &requirements[..]);
        let evaluator = Evaluator {
            scenario: &scenario,
            span: &span,
            requirements,
            options,
            threads: &threads,
            place,
            simulated: 0,
        };
        let mut search = Search { evaluator, trials: Vec::new(), precision };
        search.run(Settings::new(&point.run, options)?.max_packets)?;

        let swept = free.iter().filter(|&&var| points.iter().any(|other| other.vars[var] != point.vars[var]));
        let name = swept.map(|&var| format!("{} = {}", vars[var].name, rounded(point.vars[var].value, 10)));
        let mut log = Log { place: name.collect::<Vec<_>>().join(", "), remarks: &mut remarks };
        let answers = search.conclude(verdict::risk_of_each(points.len()), &mut log)?;
        let steady = search.trials.into_iter().filter(|trial| !trial.is_overloaded);
        sized.push(SizedPoint {
            values: free.iter().map(|&var| point.vars[var].value).collect(),
            answers,
            trials: steady.map(|trial| (trial.value, trial.checks)).collect(),
            simulated_packets: search.evaluator.simulated,
        });
    }
    // The diagram is of each answer, since the ends of the range are seldom of interest.
    let at_answer = |(index, point): (usize, &SizedPoint)| {
        span.bind(&scenario, point.answers.first()?.at?).ok()?.points().ok()?.into_iter().nth(index)
    };
    let answered: Vec<_> = sized.iter().enumerate().filter_map(at_answer).collect();
    provenance.outline =
        Outline::of(if answered.is_empty() { &points } else { &answered }).map(|it| it.naming(&span.var));
    Ok(Sizing {
        sought,
        span,
        requirements,
        vars: free.iter().map(|&var| vars[var].clone()).collect(),
        points: sized,
        warnings: Vec::new(),
        notes: Vec::new(),
        remarks,
        interrupted: options.control.is_stopped(),
        provenance,
    })
}
