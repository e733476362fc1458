//! Ding and Decker: the wait in a slotted queue whose gaps are correlated.

use super::Paper;
use super::claim::{Case, brief, share};
use super::page::Page;
use super::results::{By, Curve, Results, least, most};
use super::runner::{Runner, declined};
use super::table::Table;
use crate::analytic::slotted::ssmp::{Bracket, iterates};
use crate::error::{Error, Result};
use crate::model::System;
use crate::report::figure::Axis;
use crate::report::number::significant;

pub const PAPER: Paper = Paper {
    name: "ding-decker",
    authors: "Ding and Decker",
    title: "Waiting Time Distribution of a Discrete SSMP/G/1 Queue and its Implications in ATM Systems",
    subject: "waits under correlated arrivals",
    fill,
};

/// The paper's G_min: smaller tails do not count towards its error measure.
const LEAST_TAIL: f64 = 1e-3;
/// The error measure at which the iteration stops.
const TOLERANCE: f64 = 0.01;
const MOST_STEPS: usize = 6400;

fn fill(runner: &mut Runner, page: &mut Page) -> Result<()> {
    page.introduce(
        "Time runs in slots, and a Markov chain picks the distribution of each gap between arrivals. The paper finds the \
         waiting time by iterating Lindley's equation, and shows what correlation between gaps costs. It prints no \
         values. Its equation 24 has lost a sign: a step is the service time less the gap, as in equation 21.",
    );
    closing_in(runner, page)?;
    correlation(runner, page)?;
    far_tails(runner, page)?;
    effort(runner, page)
}

fn brackets(system: &System, longest: usize, steps: usize) -> Result<Vec<Bracket>> {
    let traffic = &system.flows[0].traffic;
    let service = system.nodes[0].service_law(traffic).ok_or_else(|| Error::new("the node has no service time"))?;
    iterates(&traffic.source, &service, longest, steps).map_err(declined)
}

/// The paper's Δ (equation 29).
fn distance(bracket: &Bracket) -> f64 {
    let pairs = bracket.above.iter().zip(&bracket.below).filter(|(above, below)| *above + *below > 2.0 * LEAST_TAIL);
    most(pairs.map(|(above, below)| 2.0 * (above - below).abs() / (above + below)))
}

/// The first step at which Δ is within the tolerance, and the bracket there.
fn settled(runner: &Runner, system: &System, longest: usize) -> Result<(usize, Bracket)> {
    let mut steps = MOST_STEPS / 16;
    while steps <= MOST_STEPS {
        runner.check_not_stopped()?;
        let mut all = brackets(system, longest, steps)?.into_iter().enumerate();
        if let Some(found) = all.find(|(_, bracket)| distance(bracket) < TOLERANCE) {
            return Ok(found);
        }
        steps *= 2;
    }
    Err(Error::new(format!("the iteration did not settle in {MOST_STEPS} steps")))
}

fn tail(values: &[f64]) -> Curve {
    values.iter().enumerate().map(|(slots, &tail)| (slots as f64, tail)).collect()
}

fn closing_in(runner: &mut Runner, page: &mut Page) -> Result<()> {
    let study = study!("ding-decker", "figure-4");
    let (results, system) = (runner.run(&study)?.metric("P(wait>x)"), study.system()?);
    let (exact, all) = (results.curve("x", By::Exact), brackets(&system, 300, 80)?);
    let shown = [10, 20, 30, 40, 80].map(|steps| (steps, tail(&all[steps].below), tail(&all[steps].above)));

    page.section(
        "Figure 4",
        "The queue is M/M/1 at load 0.7, in slots. One iteration starts from an empty queue and the other from a wait \
         of K slots. The paper's text gives neither K nor the slot: here the mean service time is 10 slots, times are \
         rounded to the nearest slot, and K is 300. The exact curve is solved directly, with no such limit. The paper \
         stops at 40 steps; 80 is added.",
    );
    let mut series = vec![exact.keeping(|x, _| x <= 200.0).line("exact", "")];
    for (steps, below, above) in &shown {
        for (label, side) in [("from below", below), ("from above", above)] {
            series.push(side.keeping(|x, _| x <= 200.0 && x % 2.0 == 0.0).line(label, &format!("{steps} steps")));
        }
    }
    let simulated = results.curve("x", By::Simulation).keeping(|x, _| x <= 200.0 && x % 20.0 == 0.0);
    series.push(simulated.markers("simulated", ""));
    let y = Axis { limits: (Some(LEAST_TAIL), None), ..Axis::new("P(wait > x)").logarithmic(true) };
    page.figure("figure-4", "Figure 4. Two iterations close in on the exact tail", (Axis::new("x (slots)"), y), series);

    let counted = exact.keeping(|_, tail| tail > LEAST_TAIL);
    page.claim(
        "The two iterations enclose the true tail, and close in on it (Figure 4).",
        "wherever the exact tail is above 1e-3 it lies between them, and they are nearer than ten steps before",
        shown[..4].iter().map(|(steps, below, above)| {
            let earlier = &all[steps - 10];
            let margins = counted.points().flat_map(|(x, exact)| {
                let width = earlier.above[x as usize] - earlier.below[x as usize];
                [above.at(x) - exact, exact - below.at(x), width - (above.at(x) - below.at(x))]
            });
            let [low, high] = [below, above].map(|side| significant(side.at(100.0), 3));
            (format!("{steps} steps: {low} to {high} at 100 slots"), least(margins))
        }),
    );
    let outcome = |longest| -> Result<Case> {
        let (steps, bracket) = settled(runner, &system, longest)?;
        let middle = tail(&bracket.above).against(&tail(&bracket.below), |above, below| (above + below) / 2.0);
        let error = most(counted.against(&middle, |exact, middle| (middle / exact - 1.0).abs()).ys());
        let found = format!("after {steps} steps Δ is {} and the error {}", share(distance(&bracket)), share(error));
        Ok((found, distance(&bracket) - error))
    };
    page.text(&format!(
        "The paper stops when Δ, the greatest relative distance between the two sides, is small. Δ does not see what \
         lies past K, so K must be far beyond the tail that matters. With K = 300, and tails down to 1e-3, {}.",
        outcome(300)?.0
    ));
    page.claim(
        "The distance Δ between the two iterations bounds the error (equation 29).",
        "with K = 600 and tails down to 1e-3, their midpoint is within Δ of the exact tail when Δ falls below 1%",
        [outcome(600)?],
    );
    Ok(())
}

fn correlation(runner: &mut Runner, page: &mut Page) -> Result<()> {
    let study = study!("ding-decker", "figure-5");
    let simulated = runner.run(&study)?.metric("mean(wait)");
    let solved = runner.solve(&study.with("kappa", "-0.1..0.9:0.05"))?.metric("mean(wait)");
    let loads = solved.values("load");
    let wait = |load| solved.at("load", load).curve("kappa", By::Exact);

    page.section(
        "Figure 5",
        "Service takes one slot. κ is the correlation of the chain that picks a short or a long gap; it leaves the law \
         of a single gap as it is, and κ = 0 is a renewal source. The paper's text names no loads; these four are a choice.",
    );
    let series = loads.iter().flat_map(|&load| {
        let (group, simulated) = (format!("load {load}"), simulated.at("load", load).curve("kappa", By::Simulation));
        [wait(load).line("exact", &group), simulated.markers("simulated", &group)]
    });
    let axes = (Axis::new("correlation κ"), Axis::new("mean wait (slots)").logarithmic(true));
    page.figure("figure-5", "Figure 5. Mean wait against correlation", axes, series.collect());

    page.claim(
        "Positive correlation lengthens the wait, and more correlation lengthens it more (section 6).",
        "the mean wait rises at every step of κ from 0 to 0.9",
        loads.iter().map(|&load| {
            let curve = wait(load).keeping(|kappa, _| kappa > -1e-9);
            (format!("load {load}: {} to {}", brief(curve.first()), brief(curve.last())), least(curve.steps()))
        }),
    );
    page.claim(
        "Correlation costs more at a higher load, where a renewal model misleads most (section 6).",
        "the mean wait over that at κ = 0 rises from each load to the next",
        [0.2, 0.5, 0.9].map(|kappa| {
            let factors: Curve = loads.iter().map(|&load| (load, wait(load).at(kappa) / wait(load).at(0.0))).collect();
            let listed: Vec<_> = factors.ys().map(|factor| significant(factor, 3)).collect();
            (format!("κ = {kappa}: factors {}", listed.join(", ")), least(factors.steps()))
        }),
    );
    Ok(())
}

fn far_tails(runner: &mut Runner, page: &mut Page) -> Result<()> {
    let renewal = runner.run(&study!("ding-decker", "figure-4-tail"))?.metric("P(wait>x)");
    let correlated = runner.run(&study!("ding-decker", "figure-5-tail"))?.metric("P(wait>x)");
    page.section(
        "Far tails",
        "The queues of Figures 4 and 5, followed out to the probabilities at which ATM links are specified. The paper \
         does not plot these. The points are simulated by splitting.",
    );
    let both = |results: &Results, group: &str| {
        [
            results.curve("x", By::Exact).line("exact", group),
            results.curve("x", By::Simulation).markers("simulated", group),
        ]
    };
    let axes = || (Axis::new("x (slots)"), Axis::new("P(wait > x)").logarithmic(true));
    page.figure("figure-4-tail", "The far tail of Figure 4", axes(), both(&renewal, "").into());
    let of_kappa = |kappa: f64| both(&correlated.at("kappa", kappa), &format!("κ = {kappa}"));
    let series = correlated.values("kappa").into_iter().flat_map(of_kappa).collect();
    page.figure("figure-5-tail", "Far tails for the source of Figure 5, at load 0.5", axes(), series);
    Ok(())
}

fn effort(runner: &mut Runner, page: &mut Page) -> Result<()> {
    const LOADS: [f64; 3] = [0.4, 0.5, 0.6];
    const KAPPAS: [f64; 3] = [0.0, 0.3, 0.6];
    page.section(
        "Steps needed",
        "Steps until Δ is below 1% for the source of Figure 5, with K = 120 and tails down to 1e-3.",
    );
    let mut steps = [[0.0; 3]; 3];
    let mut table = Table::across("Load", KAPPAS.map(|kappa| format!("κ = {kappa}")));
    for (row, load) in steps.iter_mut().zip(LOADS) {
        for (cell, kappa) in row.iter_mut().zip(KAPPAS) {
            let system = study!("ding-decker", "figure-5").with("load", load).with("kappa", kappa).system()?;
            *cell = settled(runner, &system, 120)?.0 as f64;
        }
        table.row(load, *row);
    }
    page.table("steps", &table);
    let rise = |name: &str, down: usize, across: usize| {
        let cells = (0..3 - down).flat_map(|row| (0..3 - across).map(move |column| (row, column)));
        let rise = least(cells.map(|(row, column)| steps[row + down][column + across] - steps[row][column]));
        (format!("the least rise with {name} is {rise} steps"), rise)
    };
    page.claim(
        "The iteration needs more steps at a higher load or correlation (section 5).",
        "the steps needed rise along every row and column of their table",
        [rise("load", 1, 0), rise("κ", 0, 1)],
    );
    Ok(())
}
