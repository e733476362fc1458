//! The paper's statements about its figures, judged on the exact curves.

use super::Queue;
use crate::report::number::significant;
use crate::reproduce::claim::{Case, brief, share};
use crate::reproduce::page::Page;
use crate::reproduce::results::{least, most};
use crate::reproduce::table::Table;
use crate::study::Verdict;

/// A fit is good if it stays within this share of the exact curve's height, as an eye would judge a plot.
const GOOD_FIT: f64 = 0.05;

impl Queue {
    fn is_mm1(&self) -> bool {
        (self.kind, self.sd) == ("M/Gm/1", Some(1.0))
    }

    fn height(&self) -> f64 {
        most(self.exact.ys())
    }

    /// The load at which the fit is furthest off, and by how much.
    fn worst_miss(&self) -> (f64, f64) {
        self.fit.against(&self.exact, |fit, exact| fit - exact).peak(f64::abs)
    }

    fn fits_well(&self) -> Case {
        let (load, miss) = self.worst_miss();
        let part = miss.abs() / self.height();
        (format!("{}: {} ({miss:+.3} at load {load})", self.name(), share(part)), GOOD_FIT - part)
    }
}

pub fn fill(page: &mut Page, queues: &[Queue]) {
    let of = |first: usize, last: usize| queues.iter().filter(move |queue| (first..=last).contains(&queue.figure));
    page.section("How good the fits are", "Each fit at the load where it is furthest from the exact curve.");
    let mut table =
        Table::new(["Queue", "Load", "Exact", "Fit", "Miss over the exact value", "Miss over the curve's height"]);
    for queue in of(4, 8).filter(|queue| !queue.is_mm1()) {
        let (load, miss) = queue.worst_miss();
        let [exact, fit] = [queue.exact.at(load), queue.fit.at(load)];
        let shares = [miss / exact, miss / queue.height()].map(share);
        table.row(
            queue.name(),
            [format!("{load:.2}"), format!("{exact:.4}"), format!("{fit:.4}")].into_iter().chain(shares),
        );
    }
    page.table("fits", &table);

    page.claim(
        "Equation 10 gives the jitter of G/M/1 exactly.",
        "the simulation agrees with it at each load",
        of(1, 3).map(|queue| {
            let formula = || queue.simulated.rows().flat_map(|row| &row.comparisons).filter(|it| it.model == "gm1");
            let [agree, disagree] = [Verdict::Agree, Verdict::Disagree]
                .map(|verdict| formula().filter(|it| it.verdict == Some(verdict)).count());
            let margin = if agree + disagree == 0 { f64::NAN } else { 1.0 - disagree as f64 };
            (format!("{}: {agree} of {} agree", queue.name(), formula().count()), margin)
        }),
    );
    page.claim(
        "The jitter of M/M/1 is the mean service time at every load (equation 12).",
        "the exact curve is within 1e-9 of 1",
        queues.iter().filter(|queue| queue.is_mm1()).map(|queue| {
            let (_, farthest) = queue.exact.peak(|jitter| (jitter - 1.0).abs());
            (format!("it is {farthest:.9}"), 1e-9 - (farthest - 1.0).abs())
        }),
    );
    let heavy = || of(2, 2).map(|queue| queue.exact.last());
    page.claim(
        "The variance of the gaps has a marked effect on jitter (Figure 2).",
        "at load 0.99 the two curves differ by more than a quarter",
        [(format!("{} and {}", brief(least(heavy())), brief(most(heavy()))), most(heavy()) / least(heavy()) - 1.25)],
    );
    limits(page, queues);
    let test = "the fit stays within 5% of the exact curve's greatest value, at every load";
    page.claim(
        "For M/G/1, the straight line is very accurate (section 6).",
        test,
        of(4, 6).filter(|queue| !queue.is_mm1()).map(Queue::fits_well),
    );
    page.claim(
        "For G/D/1, the three segments fit well, apart from gamma gaps of sd 3 (section 7).",
        test,
        of(7, 8).filter(|queue| queue.sd != Some(3.0)).map(Queue::fits_well),
    );
    let quiet_until =
        |queue: &Queue| most(queue.exact.points().take_while(|point| point.1 < 0.01).map(|point| point.0));
    let quiet = || of(7, 8).map(quiet_until);
    page.claim(
        "With constant service, jitter is nil over a range of loads that can reach 0.5 (section 7).",
        "for some queue it stays below 0.01 up to load 0.5",
        [(format!("it does so up to loads from {} to {}", least(quiet()), most(quiet())), most(quiet()) - 0.499)],
    );
    in_general(page, queues);
}

fn limits(page: &mut Page, queues: &[Queue]) {
    for (statement, load, end) in [
        ("At low load, jitter tends to the mean difference of two service times (Proposition 1).", 0.01, 0.0),
        ("At full load, jitter tends to the mean difference of a service time and a gap (Proposition 2).", 0.99, 1.0),
    ] {
        let miss = most(queues.iter().map(|queue| (queue.exact.at(load) - queue.limits.at(end)).abs()));
        let test = format!("at load {load}, all {} exact curves are within 0.03 of it", queues.len());
        page.claim(statement, &test, [(format!("the furthest is {} away", significant(miss, 2)), 0.03 - miss)]);
    }
    page.claim(
        "With exponential service, jitter is the mean service time in both limits (equation 43, read for any arrivals).",
        "the limit at full load is within 0.001 of 1; that at no load does not depend on the gaps",
        queues.iter().filter(|queue| queue.figure <= 3 || queue.is_mm1()).map(|queue| {
            let name = if queue.is_mm1() { "M/M/1".into() } else { queue.name() };
            (format!("{name}: {}", brief(queue.limits.last())), 0.001 - (queue.limits.last() - 1.0).abs())
        }),
    );
}

fn in_general(page: &mut Page, queues: &[Queue]) {
    let above = || queues.iter().filter(|queue| queue.height() > 1.0 + 1e-6);
    let count = above().count();
    let seldom = (format!("{count} of the {} curves pass 1", queues.len()), 0.5 - count as f64 / queues.len() as f64);
    let excesses =
        above().map(|queue| (format!("{} reaches {}", queue.name(), brief(queue.height())), 1.25 - queue.height()));
    page.claim(
        "Jitter seldom exceeds the mean service time, and then only by a little (section 9).",
        "fewer than half of the curves pass 1, and none passes 1.25",
        [seldom].into_iter().chain(excesses),
    );
    let fall = |queue: &Queue| queue.exact.first() - queue.exact.last();
    let falling: Vec<_> = queues.iter().filter(|queue| fall(queue) > 0.01).map(Queue::name).collect();
    page.claim(
        "Unlike delay, jitter can fall as the load rises (section 9).",
        "some exact curve ends more than 0.01 below its start",
        [(format!("{} do ({})", falling.len(), falling.join(", ")), most(queues.iter().map(fall)) - 0.01)],
    );
}
