//! Each row's difference from the baseline, simulated and exact.

use super::studied_point::StudiedPoint;
use crate::study::baseline::matching_rows;
use crate::study::estimate::verdict;
use crate::study::exec::{SimulatedRow, can_pair, compare};
use crate::study::remarks::{Remarks, Remedy};
use crate::study::results::{Difference, Status};

/// One for each row of `own`. `name` says how a remark is to call a row.
pub fn differences(
    own: &StudiedPoint,
    baseline: &StudiedPoint,
    name: impl Fn(usize) -> String,
    remarks: &mut Remarks,
) -> Vec<Option<Difference>> {
    let rows = matching_rows((own.point, own.queries), (baseline.point, baseline.queries));
    let difference = |(row, baseline_row): (usize, Option<usize>)| {
        let sides = [(own, row), (baseline, baseline_row?)];
        let [mine, theirs] = sides.map(|(it, row)| it.queries[row].exact().filter(|exact| exact.value.is_finite()));
        let exact = mine.zip(theirs).map(|(mine, theirs)| (mine.value - theirs.value, mine.error + theirs.error));
        let [first, second] = sides.map(|(it, row)| {
            Some(SimulatedRow::new(it.simulation.filter(|_| !it.is_partial)?, row, it.intervals[row].as_ref()?))
        });
        let figures = first.zip(second).map(<[_; 2]>::from);
        let simulated = figures.and_then(compare).map(|(difference, _)| difference);
        if let Some(found) = simulated.filter(|it| it.interval.diagnostic.is_none()) {
            if found.interval.status == Status::Imprecise {
                let is_fixed = own.simulation.is_some_and(|it| it.settings.length.is_some());
                let remedy = match figures.is_some_and(can_pair) {
                    true if is_fixed => Remedy::RaiseFixedLength,
                    true => Remedy::RaiseCap,
                    false => Remedy::FinerPrecision,
                };
                let symptom = "the interval of its difference from the baseline is sound, but wider than the precision";
                remarks.warn(&name(row), symptom, Some(remedy));
            }
            if !found.is_paired && found.interval.estimate.is_some_and(|it| it.low < it.high) {
                let symptom = "its batches could not be paired with the baseline's, so the interval of the difference \
                    is the sum of the two intervals";
                remarks.note(&name(row), symptom, None);
            }
        }
        let interval = simulated.map(|difference| difference.interval);
        let of_baseline = baseline.intervals[sides[1].1].and_then(|it| it.estimate).filter(|_| interval.is_some());
        Some(Difference {
            estimate: interval.and_then(|interval| interval.estimate),
            status: interval.map(|interval| interval.status),
            paired: simulated.is_some_and(|difference| difference.is_paired),
            exact: exact.map(|(value, _)| value),
            error: exact.map(|(_, error)| error),
            verdict: interval
                .zip(exact)
                .map(|(it, (value, error))| verdict::by_simulation(&it, verdict::claim_of(value, error))),
            baseline: of_baseline.map(|it| it.value).or(theirs.filter(|_| exact.is_some()).map(|it| it.value))?,
        })
    };
    rows.into_iter().enumerate().map(difference).collect()
}
