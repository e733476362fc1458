//! Geleji and Perros: the gaps between departures of an on-off flow behind Poisson traffic.

mod tables;
mod truncated;

use super::Paper;
use super::claim::{brief, share};
use super::page::Page;
use super::results::{By, Curve, Results, least, most};
use super::runner::Runner;
use super::table::Table;
use crate::error::Result;
use crate::report::figure::{Axis, Mark, Series};
use crate::report::number::significant;

pub const PAPER: Paper = Paper {
    name: "geleji-perros",
    authors: "Geleji and Perros",
    title: "Jitter Analysis of an IPP Tagged Traffic Stream in an {IPP, M}/M/1 Queue",
    subject: "jitter of a bursty flow behind cross traffic",
    fill,
};

const P95: &str = "p95(interdeparture)";
const SCV: &str = "scv(interdeparture)";
const LIMIT: By = By::Model("heavy-traffic");
/// The measured flow's rate; the service rate is 1.
const RATE: f64 = 0.1;

fn fill(runner: &mut Runner, page: &mut Page) -> Result<()> {
    page.introduce(
        "An interrupted Poisson flow of mean rate 0.1 shares an exponential server of rate 1 with Poisson background \
         traffic. Its jitter is P95, the 95th percentile of the time between its departures. C² is the squared \
         coefficient of variation of a gap, and times are in mean service times.",
    );
    tables::fill(runner, page)?;
    against_background(runner, page)?;
    against_burstiness(runner, page)?;
    other_flows(runner, page)
}

fn against_background(runner: &mut Runner, page: &mut Page) -> Result<()> {
    let study = study!("geleji-perros", "figures-7-8");
    let (simulated, solved) = (runner.run(&study)?, runner.solve(&study.with("mu", "0.05..0.9:0.025"))?);
    let near_full = runner.solve(&study.with("mu", "0.89,0.899,0.8999"))?;
    let flows = solved.values("scv");
    let pick = |results: &Results, metric, scv, by| results.metric(metric).at("scv", scv).curve("mu", by);
    // The last point, at load 1, is the limit's.
    let whole = |metric, scv| [By::Exact, LIMIT].into_iter().flat_map(|by| pick(&solved, metric, scv, by).0).collect();

    page.section(
        "Figures 7 and 8",
        "At background rate 0.9 the load is 1. There is then no steady state to simulate, and the curves end in the \
         heavy-traffic limit of the paper's section 2.6.",
    );
    for (name, title, metric, y) in [
        ("figure-7", "Figure 7. Jitter against background traffic", P95, "P95 of the departure gaps"),
        ("figure-8", "Figure 8. Burstiness against background traffic", SCV, "C² of the departure gaps"),
    ] {
        let series = flows.iter().flat_map(|&scv| {
            let group = format!("C² = {scv}");
            [
                Curve::line(&whole(metric, scv), "exact", &group),
                pick(&simulated, metric, scv, By::Simulation).markers("simulated", &group),
                pick(&solved, metric, scv, LIMIT).markers("heavy-traffic limit", &group),
            ]
        });
        page.figure(name, title, (Axis::new("background rate"), Axis::new(y)), series.collect());
    }

    let ends = |scv: f64, curve: &Curve| format!("C² = {scv}: {} to {}", brief(curve.first()), brief(curve.last()));
    page.claim(
        "More background traffic raises P95 for C² = 10 and 20, and lowers it for C² = 5 (Figure 7).",
        "the change from background rate 0.05 to 0.9 has that sign",
        flows.iter().map(|&scv| {
            let curve: Curve = whole(P95, scv);
            let (rate, lowest) = curve.peak(|y| -y);
            let dips = lowest < curve.first().min(curve.last());
            let dip =
                if dips { format!(", after a dip to {} at rate {}", brief(lowest), brief(rate)) } else { "".into() };
            (ends(scv, &curve) + &dip, (curve.last() - curve.first()) * if scv < 10.0 { -1.0 } else { 1.0 })
        }),
    );
    page.claim(
        "Up to a load of 0.6, background traffic leaves P95 about as it is (section 4).",
        "P95 stays within 2% of its value at the least background rate",
        flows.iter().map(|&scv| {
            let curve = Curve::keeping(&whole(P95, scv), |rate, _| rate + RATE < 0.6001);
            let change = most(curve.ys().map(|y| (y / curve.first() - 1.0).abs()));
            (format!("C² = {scv}: {}", share(change)), 0.02 - change)
        }),
    );
    page.claim(
        "More background traffic makes the departures of an on-off flow less bursty (Figure 8).",
        "C² of the departure gaps falls at every step of the background rate",
        flows.iter().map(|&scv| (ends(scv, &whole(SCV, scv)), -most(Curve::steps(&whole(SCV, scv))))),
    );
    page.claim(
        "The heavy-traffic model is what the exact one tends to at full load (section 2.6).",
        "over loads 0.99, 0.999 and 0.9999, the greater of the distances in P95 and C² falls at least fivefold at each step",
        flows.iter().map(|&scv| {
            let [p95, variation] = [P95, SCV].map(|metric| {
                let limit = pick(&solved, metric, scv, LIMIT);
                let miss = |(rate, exact): (f64, f64)| (rate, (exact / limit.first() - 1.0).abs());
 pick(&near_full, metric, scv, By::Exact).points().map(miss).collect::<Curve>()
            });
            let misses: Vec<_> = p95.against(&variation, |a, b| most([a, b])).ys().collect();
            let listed: Vec<_> = misses.iter().map(|&miss| share(miss)).collect();
            let margin = least(misses.windows(2).map(|pair| pair[0] - 5.0 * pair[1]));
            (format!("C² = {scv}: {}", listed.join(", ")), margin)
        }),
    );
    Ok(())
}

/// The 95th percentile of the gaps of a Poisson flow of the same rate.
fn poisson_p95() -> f64 {
    -libm::log(0.05) / RATE
}

fn against_burstiness(runner: &mut Runner, page: &mut Page) -> Result<()> {
    let study = study!("geleji-perros", "figure-9");
    let (simulated, solved) = (runner.run(&study)?, runner.solve(&study.with("scv", "1..20:0.25"))?);
    let pick = |results: &Results, metric, rate, by| results.metric(metric).at("mu", rate).curve("scv", by);
    let (rates, arriving) = (solved.values("mu"), pick(&solved, "p95(interarrival)", 0.6, By::Exact));

    page.section(
        "Figure 9",
        "P95 does not grow steadily with burstiness. A very bursty flow has long silences, but they make up fewer \
         than one gap in twenty, so the percentile falls among the short gaps within a burst.",
    );
    let mut series = Vec::new();
    let departing = rates.iter().map(|&rate| (P95, rate, format!("after background {rate}")));
    for (metric, rate, group) in [("p95(interarrival)", 0.6, "on arrival".to_owned())].into_iter().chain(departing) {
        series.push(pick(&solved, metric, rate, By::Exact).line("exact", &group));
        series.push(pick(&simulated, metric, rate, By::Simulation).markers("simulated", &group));
    }
    series.push(Series::new("a Poisson flow", Mark::Guide, [1.0, 20.0].map(|scv| (scv, poisson_p95()))));
    let axes = (Axis::new("C² of the arrival gaps"), Axis::new("P95 of the gaps"));
    page.figure("figure-9", "Figure 9. Jitter against burstiness", axes, series);

    let changes = |rate| pick(&solved, P95, rate, By::Exact).against(&arriving, |after, before| after - before);
    let span = |curve: &Curve| format!("{} to {}", significant(least(curve.ys()), 3), significant(most(curve.ys()), 3));
    let ranges = [
        ("For C² from 2 to 8, P95 is above a Poisson flow's, and the queue lowers it (Figure 9).", 1.0, 2.0..=8.0),
        ("For C² above 9, P95 is below a Poisson flow's, and the queue raises it (Figure 9).", -1.0, 9.25..=20.0),
    ];
    for (statement, sign, range) in ranges {
        let within = |scv| range.contains(&scv);
        let before = arriving.keeping(|scv, _| within(scv));
        let side = least(before.ys().map(|y| sign * (y - poisson_p95())));
        let side = (format!("P95 on arrival is {}, against {}", span(&before), brief(poisson_p95())), side);
        let moves = rates.iter().map(|&rate| {
            let change = changes(rate).keeping(|scv, _| within(scv));
            let wrong: Vec<_> = change.keeping(|_, y| sign * y >= 0.0).points().map(|(scv, _)| scv).collect();
            let mut found = format!("background {rate} changes it by {}", span(&change));
            if let Some((first, last)) = wrong.first().zip(wrong.last()) {
                found += &format!(", the other way for C² from {first} to {last}");
            }
            (found, least(change.ys().map(|y| -sign * y)))
        });
        page.claim(statement, "at every C² in that range, in steps of 0.25 up to 20", [side].into_iter().chain(moves));
    }
    Ok(())
}

fn other_flows(runner: &mut Runner, page: &mut Page) -> Result<()> {
    let poisson = runner.run(&study!("geleji-perros", "poisson"))?;
    let erlang = runner.run(&study!("geleji-perros", "erlang-4"))?;
    page.section(
        "Poisson and Erlang-4 flows",
        "The paper remarks on these without numbers, and only simulates the second. It gives them no rate; 0.1 is \
         taken. Their gaps arrive with C² = 1 and 0.25. Simulated values have their 95% intervals.",
    );
    let mut table = Table::across("Background rate", poisson.values("mu"));
    for (name, results) in [
        ("Poisson, P95", poisson.metric(P95)),
        ("Poisson, C²", poisson.metric(SCV)),
        ("Erlang-4, C²", erlang.metric(SCV)),
    ] {
        table.row(format!("{name}, exact"), results.curve("mu", By::Exact).ys().map(|y| format!("{y:.4}")));
        table.row(format!("{name}, simulated"), results.estimates());
    }
    page.table("other-flows", &table);

    page.claim(
        "A Poisson flow leaves the queue as a Poisson flow (section 3).",
        "at every background rate, the model for any Markovian flow gives an exponential gap's P95 and C² to 1e-9",
        [("P95", P95, poisson_p95()), ("C²", SCV, 1.0)].map(|(name, metric, expected)| {
            let curve = poisson.metric(metric).curve("mu", By::Model("tagged-map"));
            let (_, farthest) = curve.peak(|y| (y - expected).abs());
            (format!("{name} = {}", significant(farthest, 9)), 1e-9 - (farthest - expected).abs())
        }),
    );
    let curve = erlang.metric(SCV).curve("mu", By::Exact);
    page.claim(
        "More background traffic makes the departures of an Erlang-4 flow more bursty (section 3).",
        "C² of the departure gaps rises at every step of the background rate",
        [(format!("{} to {}", brief(curve.first()), brief(curve.last())), least(curve.steps()))],
    );
    Ok(())
}
