//! Dán and Fodor: the number of packets lost in a block, at a finite buffer.

use super::Paper;
use super::claim::{brief, share};
use super::page::Page;
use super::results::{By, Results, most};
use super::runner::Runner;
use super::table::Table;
use crate::error::{Error, Result};
use crate::model::System;
use crate::numerics::Matrix;
use crate::report::figure::Axis;
use crate::report::number::{amount, significant};
use crate::study::Verdict;

pub const PAPER: Paper = Paper {
    name: "dan-fodor",
    authors: "Dán and Fodor",
    title: "Analysis of the Packet Loss Process in an MMPP+M/M/1/K queue",
    subject: "bursts of loss at a finite buffer",
    fill,
};

const INDEPENDENT: By = By::Model("independent-losses");
const BLOCK: &str = "P(losses[20]=x)";
const REPAIRED: &str = "P(fec_loss[16+x])";
const BLOCK_AXES: (&str, &str) = ("packets lost, j", "P(j, 20)");
const REPAIRED_AXES: (&str, &str) = ("repair packets for each 16, r", "share lost after repair");

fn fill(runner: &mut Runner, page: &mut Page) -> Result<()> {
    page.introduce(
        "A Markov-modulated Poisson flow shares an exponential server and a buffer of K packets with Poisson traffic. \
         The paper derives P(j, n), the chance that j of n successive packets of the flow are lost. It prints no numbers, \
         so the example is a choice: three states that send at 0.1, 0.3 and 0.9 times the service rate, K = 8 with the \
         packet in service, and n = 20.",
    );
    let study = study!("dan-fodor", "block-losses");
    let results = runner.run(&study)?;
    page.section(
        "Losses in a block",
        "The dashed curves lose the same share of packets, but each packet by itself. The real queue leaves more blocks \
         whole and ruins more of them.",
    );
    draw(page, "block-losses", "Losses in a block of 20 packets", BLOCK_AXES, &results.metric(BLOCK));
    let mut table = Table::across("Background rate", results.values("mu"));
    for (name, row) in [
        ("Share lost", results.metric("P(loss)")),
        ("P(0, 20)", results.metric(BLOCK).at("x", 0.0)),
        ("P(10, 20)", results.metric(BLOCK).at("x", 10.0)),
        ("Mean run of losses", results.metric("mean(loss_run)")),
    ] {
        table.row(format!("{name}, simulated"), row.estimates());
        for (source, by) in [("exact", By::Exact), ("if independent", INDEPENDENT)] {
            let curve = row.curve("mu", by);
            if !curve.0.is_empty() {
                table.row(format!("{name}, {source}"), curve.ys().map(|value| significant(value, 5)));
            }
        }
    }
    page.table("losses", &table);
    page.section(
        "Error correction",
        "A code that adds r packets to each 16 repairs a block with up to r losses. The flow's rate is the same for every r.",
    );
    draw(page, "error-correction", "What a block code leaves unrepaired", REPAIRED_AXES, &results.metric(REPAIRED));
    constant_service(page, &results, &runner.run(&study!("dan-fodor", "constant-service"))?);
    conclusions(page, &results);
    coefficients(page, &study.system()?)
}

fn draw(page: &mut Page, name: &str, title: &str, axes: (&str, &str), results: &Results) {
    draw_beside(page, (name, title), axes, results, ("independent losses", results, INDEPENDENT));
}

/// Draws `results`, exact and simulated, beside the values that another model or other results give.
fn draw_beside(
    page: &mut Page,
    (name, title): (&str, &str),
    (x, y): (&str, &str),
    results: &Results,
    (label, other, by): (&str, &Results, By),
) {
    let series = results.values("mu").into_iter().flat_map(|rate| {
        let (group, curve) = (format!("background {rate}"), |of: &Results, by| of.at("mu", rate).curve("x", by));
        [
            curve(results, By::Exact).line("exact", &group),
            curve(other, by).line(label, &group),
            curve(results, By::Simulation).markers("simulated", &group),
        ]
    });
    let y = Axis { limits: (Some(1e-7), None), ..Axis::new(y).logarithmic(true) };
    page.figure(name, title, (Axis { whole: true, ..Axis::new(x) }, y), series.collect());
}

fn constant_service(page: &mut Page, exponential: &Results, constant: &Results) {
    page.section(
        "Packets of one size",
        "The paper cites work on MMPP/D/1/K and MMPP/G/1/K, but itself takes packet sizes as exponential. Here the same \
         traffic meets a constant service time of the same mean. The dashed curves are those of exponential service.",
    );
    for (figure, axes, metric) in [
        (("constant-block-losses", "Losses in a block of 20 packets of one size"), BLOCK_AXES, BLOCK),
        (("constant-error-correction", "What a block code leaves of packets of one size"), REPAIRED_AXES, REPAIRED),
    ] {
        let beside = ("exponential service", &exponential.metric(metric), By::Exact);
        draw_beside(page, figure, axes, &constant.metric(metric), beside);
    }
    let mut table = Table::across("Background rate", constant.values("mu"));
    for (name, metric) in [("Share lost", "P(loss)"), ("Mean run of losses", "mean(loss_run)")] {
        table.row(format!("{name}, constant service, simulated"), constant.metric(metric).estimates());
        for (service, results) in [("constant", constant), ("exponential", exponential)] {
            let curve = results.metric(metric).curve("mu", By::Exact);
            table.row(format!("{name}, {service} service, exact"), curve.ys().map(|value| significant(value, 5)));
        }
    }
    page.table("constant-losses", &table);
}

fn conclusions(page: &mut Page, results: &Results) {
    let rates = results.values("mu");
    let each = |metric| rates.iter().map(move |&rate| (rate, results.at("mu", rate).metric(metric)));
    page.claim(
        "The model gives the distribution of the losses in a block (section 3).",
        "in matrix form, it agrees with the simulation at each j that is seen often enough to tell",
        each(BLOCK).map(|(rate, block)| {
            let count =
                |verdict| block.rows().filter(|row| row.exact().is_some_and(|it| it.verdict == Some(verdict))).count();
            let (agree, disagree) = (count(Verdict::Agree), count(Verdict::Disagree));
            let margin = if agree + disagree == 0 { f64::NAN } else { 1.0 - disagree as f64 };
            (format!("background {rate}: {agree} agree, {disagree} disagree"), margin)
        }),
    );
    page.claim(
        "Losses are burstier than independent ones (section 2).",
        "the number lost in a block has a greater standard deviation than the binomial distribution of the same mean",
        each("sd(losses[20])").map(|(rate, sd)| {
            let (exact, independent) = (sd.value(By::Exact), sd.value(INDEPENDENT));
            (format!("background {rate}: {} against {}", brief(exact), brief(independent)), exact - independent)
        }),
    );
    page.claim(
        "The share lost does not tell how well error correction will work (section 1).",
        "for some r up to 12, taking losses as independent understates what is left by a factor of 2 or more",
        each(REPAIRED).map(|(rate, left)| {
            let factors =
                left.curve("x", By::Exact).against(&left.curve("x", INDEPENDENT), |exact, other| exact / other);
            let (usual, greatest) = (significant(factors.at(4.0), 2), amount(most(factors.ys()).round()));
            (format!("background {rate}: {usual} at r = 4, and up to {greatest}"), most(factors.ys()) - 2.0)
        }),
    );
}

/// The cubic's a₂, a₁ and a₀ as equations 12 to 19 print them. States count from 1 there.
fn printed_coefficients(switching: &Matrix, [l1, l2, l3]: [f64; 3]) -> [f64; 3] {
    let [r12, r13, r21, r23, r31, r32] = [(0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1)].map(|at| switching[at]);
    let (second, third) = (r21 + r23 + l2, r31 + r32 + l3);
    let a2 = r12 + r13 + l1 + second + third;
    let a1 = l2 * third + r21 * third + r23 * (r31 + l3) - r21 * r21
        + r12 * (third + second + l2)
        + r13 * (l3 + r32 + second)
        + l1 * (third + second);
    let a0 = r12 * (l2 * (r32 + l3) + r21 * third + r23 * (r31 + l3)) - r21 * r21 * third - r31 * r21 * r23
        + r13 * (r21 * l3 + r23 * l3 + l2 * (r32 + l3))
        + l1 * (r21 * third + r23 * (r31 + l3) + l2 * third);
    [a2, a1, a0]
}

fn coefficients(page: &mut Page, system: &System) -> Result<()> {
    let source = system.flows[0].traffic.source.as_map(3).ok_or_else(|| Error::new("the source is not an MMPP"))?;
    let background: f64 = system.nodes[0].background.iter().map(|traffic| traffic.source.rate()).sum();
    let printed = printed_coefficients(&source.d0, [0, 1, 2].map(|state| source.d1[(state, state)] + background));
    let leaving = Matrix::identity(3, 3) * background - &source.d0;
    let minor = |(i, j): (usize, usize)| leaving[(i, i)] * leaving[(j, j)] - leaving[(i, j)] * leaving[(j, i)];
    let correct = [leaving.trace(), [(0, 1), (0, 2), (1, 2)].map(minor).iter().sum(), leaving.determinant()];

    page.section(
        "The printed coefficients",
        &format!(
            "For three states the paper expands a determinant into a cubic and prints its coefficients. They are \
             evaluated here for the example at background rate {background}, with each state's λ taken to include the \
             background. The curves above do not use them: they come from matrices, for any number of states."
        ),
    );
    let names = ["a₂", "a₁", "a₀"];
    let mut table = Table::across("Coefficient", names);
    table.row("As printed", printed.map(|value| significant(value, 6)));
    table.row("From the determinant", correct.map(|value| significant(value, 6)));
    page.table("coefficients", &table);
    page.claim(
        "Equations 12 to 19 give the coefficients of the cubic for three states.",
        "each matches the determinant's to 1e-12",
        names.into_iter().zip(printed).zip(correct).map(|((name, printed), correct)| {
            let miss = ((printed / correct - 1.0) * 1e12).round() / 1e12;
            (format!("{name} is off by {}", share(miss)), 1e-12 - miss.abs())
        }),
    );
    Ok(())
}
