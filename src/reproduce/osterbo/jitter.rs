//! Figures 7 to 10: the difference between successive delays, node by node.

use super::{PATH, under_each_tie};
use crate::error::Result;
use crate::report::figure::{Axis, Series};
use crate::report::number::significant;
use crate::reproduce::claim::{brief, share};
use crate::reproduce::page::Page;
use crate::reproduce::results::{By, Curve, Results, least};
use crate::reproduce::runner::{Runner, Scale};

/// The paper's model along the path: exact at the first node, and the path model after it.
fn modelled(results: &Results, x: &str) -> Curve {
    [By::Exact, PATH].into_iter().flat_map(|by| results.curve(x, by).0).collect()
}

fn law(results: &Results, hop: f64) -> Curve {
    modelled(&results.metric("P(ipdv=x)").at("hop", hop), "x")
}

fn sd(results: &Results) -> Curve {
    modelled(&results.metric("sd(ipdv)"), "hop")
}

/// The share of the probability that would have to move for the distribution to be its own mirror image.
fn asymmetry(law: &Curve) -> f64 {
    let mirrored = |x: f64| law.keeping(|other, _| other == -x).ys().sum::<f64>();
    let unmatched: f64 = law.points().filter(|&(x, _)| x > 0.0).map(|(x, mass)| (mass - mirrored(x)).abs()).sum();
    if law.0.is_empty() { f64::NAN } else { (unmatched + 1.0 - law.ys().sum::<f64>()) / 2.0 }
}

fn draw<'a>(
    page: &mut Page,
    number: u32,
    title: &str,
    reach: f64,
    laws: impl Iterator<Item = (String, &'a Results, f64)>,
) {
    let series = laws.flat_map(|(group, results, hop)| {
        let simulated = results.metric("P(ipdv=x)").at("hop", hop).curve("x", By::Simulation);
        let [model, simulated] = [law(results, hop), simulated].map(|curve| curve.keeping(|x, _| x.abs() <= reach));
        [model.line("model", &group), simulated.markers("simulated", &group)]
    });
    let x = Axis { whole: true, ..Axis::new("jitter (slots)") };
    let title = format!("Figure {number}. {title}");
    page.figure(&format!("figure-{number}"), &title, (x, Axis::new("probability")), series.collect());
}

fn nodes(hop: f64) -> String {
    crate::report::text::counted(hop as usize, "node")
}

pub fn fill(runner: &mut Runner, page: &mut Page) -> Result<()> {
    let study = study!("osterbo", "figures-7-9");
    let orders = under_each_tie(runner, &study)?;
    let (slow, fast) = (&orders[1].1, &runner.run(&study!("osterbo", "figure-10"))?);

    page.section(
        "Figures 7 and 8",
        "Jitter is a packet's delay less that of the one before. The period is 10 and the load 0.7, as in the paper. \
         Its text does not say which nodes each figure shows; here they are the first, where the model is exact, and \
         the tenth.",
    );
    for (number, hop, reach) in [(7, 1.0, 6.0), (8, 10.0, 16.0)] {
        let laws = orders.iter().map(|(tie, results)| (tie.to_string(), results, hop));
        draw(page, number, &format!("Jitter after {}, by order", nodes(hop)), reach, laws);
    }
    page.section(
        "Figures 9 and 10",
        "Random order at load 0.7. Two packets cannot leave in one slot, so jitter is never below 1 less the period; \
         nothing bounds it above. Four of the ten nodes are drawn, and the runs' results hold them all.",
    );
    for (number, period, results) in [(9, 10.0, slow), (10, 5.0, fast)] {
        let laws = [1.0, 2.0, 5.0, 10.0].into_iter().map(|hop| (nodes(hop), results, hop));
        draw(page, number, &format!("Jitter along the path, period {period}"), period + 4.0, laws);
    }

    let widths = |hop| -> Curve { orders.iter().map(|(_, results)| (hop, sd(results).at(hop))).collect() };
    page.claim(
        "Jitter is narrowest in the first order and broadest in the last (Figures 7 and 8).",
        "its standard deviations stand in the order first, random, last",
        [1.0, 5.0, 10.0].map(|hop| {
            let listed: Vec<_> = widths(hop).ys().map(brief).collect();
            (format!("{}: {}", nodes(hop), listed.join(", ")), least(widths(hop).steps()))
        }),
    );
    page.claim(
        "Jitter broadens from node to node (Figures 7 to 9).",
        "its standard deviation rises at each of the ten nodes",
        orders.iter().map(|(tie, results)| {
            let curve = sd(results);
            (format!("{tie}: {} to {}", brief(curve.first()), brief(curve.last())), least(curve.steps()))
        }),
    );
    let [early, late] = [1.0, 10.0].map(|hop| widths(hop).last() / widths(hop).first());
    page.claim(
        "The order matters less further along the path (Figures 7 and 8).",
        "the last order's standard deviation over the first's is smaller after ten nodes than after one",
        [(format!("{} to {}", brief(early), brief(late)), early - late)],
    );
    let [first, tenth, tenth_fast] =
        [(slow, 1.0), (slow, 10.0), (fast, 10.0)].map(|(it, hop)| asymmetry(&law(it, hop)));
    page.claim(
        "Jitter is about symmetric after one node, but not after ten, and less so for a faster flow (Figures 9 and 10).",
        "the probability that must move to make it symmetric is under 1% at first, over 1% later, and more at period 5",
        [
            (format!("1 node: {}", share(first)), 0.01 - first),
            (format!("10 nodes: {}", share(tenth)), tenth - 0.01),
            (format!("10 nodes at period 5: {}", share(tenth_fast)), tenth_fast - tenth),
        ],
    );
    let named = orders.iter().map(|(tie, results)| (*tie, results)).chain([("random at period 5", fast)]);
    page.claim(
        "Taking each node's output as a renewal stream gives the jitter well (section IV).",
        "at every node the model's standard deviation is within 5% of the simulated one",
        named.map(|(name, results)| {
            let simulated = results.metric("sd(ipdv)").curve("hop", By::Simulation);
            let (hop, miss) = sd(results).against(&simulated, |model, real| model / real - 1.0).peak(f64::abs);
            (format!("{name}: {} after {}", share(miss), nodes(hop)), 0.05 - miss.abs())
        }),
    );
    convergence(runner, page)
}

fn convergence(runner: &mut Runner, page: &mut Page) -> Result<()> {
    let study = study!("osterbo", "long-path");
    let results = runner.run(&if runner.scale == Scale::Trial { study.with("hops", 40) } else { study })?;
    let (model, simulated) = (sd(&results), results.metric("sd(ipdv)").curve("hop", By::Simulation));
    page.section(
        "A long path",
        "The paper ends by saying that jitter settles to one law if all nodes are alike. This figure, which is not in \
         the paper, follows the flow of Figure 9 further.",
    );
    let marked = simulated.keeping(|hop, _| hop == 1.0 || hop % 5.0 == 0.0);
    let series: Vec<Series> = vec![model.line("model", ""), marked.markers("simulated", "")];
    let axes = (Axis { whole: true, ..Axis::new("nodes crossed") }, Axis::new("standard deviation of jitter (slots)"));
    page.figure("long-path", "Jitter over a long path", axes, series);

    let (end, steps): (f64, Vec<_>) = (model.0.len() as f64, model.steps().collect());
    let (early, late) = (model.at(2.0) - model.at(1.0), model.at(end) - model.at(end - 1.0));
    let found = format!(
        "the second node adds {} and node {end} adds {}; it is then {}, against {} after ten nodes, and {} when simulated",
        significant(early, 2),
        significant(late, 2),
        brief(model.last()),
        brief(model.at(10.0)),
        significant(simulated.last(), 3)
    );
    page.claim(
        "Along a path of like nodes, the model's jitter settles to a limit (section VI).",
        "each node adds less to its standard deviation than the one before, and the last under 1%; this suggests a \
         limit, and cannot prove one",
        [(found, least(steps.windows(2).map(|pair| pair[0] - pair[1]).chain([0.01 - late / model.last()])))],
    );
    Ok(())
}
