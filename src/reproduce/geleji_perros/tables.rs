//! Tables 1 and 2, printed beside computed, and the effect of the truncation level.

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::P95;
use super::truncated::{Truncated, truncated_interdeparture};
use crate::error::{Error, Result};
use crate::model::System;
use crate::report::figure::{Axis, Mark, Series};
use crate::report::number::{amount, magnitude, significant};
use crate::reproduce::page::Page;
use crate::reproduce::results::{By, Curve, least};
use crate::reproduce::runner::{Runner, Scale, Study, declined, timed};
use crate::reproduce::table::Table;

/// The precision that the paper states for its percentiles.
const PRECISION: f64 = 1e-4;
const RATE: &str = "Background rate";

#[derive(Deserialize)]
struct PrintedSolution {
    accuracy: String,
    mu: f64,
    level: usize,
    overflow: f64,
    seconds: f64,
    p95: f64,
}

#[derive(Deserialize)]
struct PrintedSimulation {
    mu: f64,
    seconds: f64,
    p95: f64,
    radius: f64,
}

fn printed<T: DeserializeOwned>(text: &str) -> Result<Vec<T>> {
    let records = csv::Reader::from_reader(text.as_bytes()).into_deserialize();
    records.map(|record| record.map_err(|cause| Error::new(format!("a printed table is damaged: {cause}")))).collect()
}

/// One cell of Table 1, as printed and as computed.
struct Cut {
    printed: PrintedSolution,
    computed: Truncated,
    seconds: f64,
}

/// One background rate.
struct Column {
    rate: f64,
    system: System,
    exact: f64,
    exact_seconds: f64,
    /// At the paper's high and low accuracy.
    cuts: Vec<Cut>,
    printed: PrintedSimulation,
    simulated: f64,
    interval: (f64, f64),
    packets: u64,
    seconds: f64,
}

fn cut(system: &System, level: usize) -> Result<Truncated> {
    truncated_interdeparture(system, level, 0.95).map_err(declined)
}

impl Column {
    fn new(runner: &mut Runner, study: &Study, simulation: PrintedSimulation) -> Result<Self> {
        let (rate, study) = (simulation.mu, study.with("mu", simulation.mu));
        let system = study.system()?;
        let solutions = printed::<PrintedSolution>(embedded!("geleji-perros/table-1.csv"))?.into_iter();
        let cuts = solutions.filter(|printed| printed.mu == rate).map(|printed| {
            let (computed, seconds) = timed(|| cut(&system, printed.level));
            Ok(Cut { printed, computed: computed?, seconds })
        });
        let cuts = cuts.collect::<Result<_>>()?;
        let (solved, exact_seconds) = timed(|| runner.solve(&study));
        let (results, seconds) = timed(|| runner.run(&study));
        let (exact, results) = (solved?.metric(P95).value(By::Exact), results?.metric(P95));
        let row = results.rows().next();
        let interval = row.and_then(|row| row.estimate).map_or((f64::NAN, f64::NAN), |it| (it.low, it.high));
        let (simulated, packets) = (results.value(By::Simulation), row.and_then(|row| row.packets).unwrap_or(0));
        Ok(Self {
            rate,
            system,
            exact,
            exact_seconds,
            cuts,
            printed: simulation,
            simulated,
            interval,
            packets,
            seconds,
        })
    }
}

/// A table with a column for each background rate.
struct Layout<'a>(Table, &'a [Column]);

impl<'a> Layout<'a> {
    fn new(columns: &'a [Column]) -> Self {
        Self(Table::across(RATE, columns.iter().map(|column| format!("{:.2}", column.rate))), columns)
    }

    fn row<T: ToString>(&mut self, name: impl ToString, cell: impl Fn(&Column) -> T) {
        self.0.row(name, self.1.iter().map(cell));
    }
}

pub fn fill(runner: &mut Runner, page: &mut Page) -> Result<()> {
    let study = study!("geleji-perros", "tables").in_full(1_000_000);
    let simulations = printed(embedded!("geleji-perros/table-2.csv"))?.into_iter();
    let columns = simulations.map(|printed| Column::new(runner, &study, printed)).collect::<Result<Vec<_>>>()?;
    table_1(page, &columns);
    truncation(page, &columns)?;
    table_2(page, &columns, runner.scale);
    times(page, &columns);
    Ok(())
}

fn table_1(page: &mut Page, columns: &[Column]) {
    page.section(
        "Table 1",
        "The flow has C² = 10. The paper cuts the queue off at N packets, at two levels of accuracy; the exact model \
         needs no cut. P(k ≥ N) is read as the chance that a packet of the flow finds N or more there.",
    );
    let mut table = Layout::new(columns);
    for (place, accuracy) in columns[0].cuts.iter().map(|cut| &cut.printed.accuracy).enumerate() {
        table.row(format!("N, {accuracy} accuracy"), |it| it.cuts[place].printed.level);
        table.row("P(k ≥ N), printed", |it| format!("{:e}", it.cuts[place].printed.overflow));
        table.row("P(k ≥ N), computed", |it| format!("{:.3e}", it.cuts[place].computed.overflow));
        table.row("P95, printed", |it| it.cuts[place].printed.p95);
        table.row("P95, computed at N", |it| format!("{:.6}", it.cuts[place].computed.percentile));
    }
    table.row("P95, exact", |it| format!("{:.6}", it.exact));
    page.table("table-1", &table.0);
    page.announce("Table 1: the 95th percentile of the departure gaps, with the queue cut off at N", &table.0);

    page.claim(
        "Table 1's percentiles at high accuracy are right to 1e-4.",
        "the printed value less the exact one is within 1e-4, plus 5e-5 for rounding",
        columns.iter().map(|column| {
            let miss = column.cuts[0].printed.p95 - column.exact;
            (format!("rate {}: {miss:.6}", column.rate), 1.5 * PRECISION - miss.abs())
        }),
    );
    page.claim(
        "Table 1's overflow probabilities are right.",
        "the computed value rounds to the printed digits",
        columns.iter().flat_map(|column| &column.cuts).map(|Cut { printed, computed, .. }| {
            let decimals = format!("{:e}", printed.overflow).find('e').map_or(0, |length| length as i32 - 2);
            let rounding = 0.5 * 10f64.powi(magnitude(printed.overflow) - decimals);
            let found = format!("N = {}: {:.4e}", printed.level, computed.overflow);
            (found, rounding - (computed.overflow - printed.overflow).abs())
        }),
    );
}

fn truncation(page: &mut Page, columns: &[Column]) -> Result<()> {
    page.text(
        "The figure follows the error of the cut as N grows. Here a packet of the flow finds fewer than N packets, and \
         at most N gather behind it. The paper does not say what becomes of the probability that it cuts off, so its \
         own error at a low N may differ.",
    );
    let mut series = Vec::new();
    for Column { rate, system, exact, cuts, .. } in columns {
        let error = |level: usize| Ok((level as f64, (cut(system, level)?.percentile - exact).abs()));
        let top = cuts[0].printed.level;
        let curve: Curve = (2..top).step_by(top.div_ceil(24)).chain([top]).map(error).collect::<Result<_>>()?;
        let marked: Curve = cuts.iter().map(|cut| error(cut.printed.level)).collect::<Result<_>>()?;
        let group = format!("rate {rate}");
        series.extend([curve.line("computed", &group), marked.markers("the paper's N", &group)]);
    }
    series.push(Series::new("the paper's precision", Mark::Guide, [(0.0, PRECISION), (175.0, PRECISION)]));
    let axes = (Axis::new("truncation level N"), Axis::new("error of P95").logarithmic(true));
    page.figure("truncation", "The error of cutting the queue off at N", axes, series);

    page.claim(
        "At the high-accuracy N, a larger N no longer changes the percentile (section 3.1).",
        "the cut moves it by less than 1e-8, far below the precision of the paper's search",
        columns.iter().map(|column| {
            let error = (column.cuts[0].computed.percentile - column.exact).abs();
            (format!("N = {}: {error:.0e}", column.cuts[0].printed.level), 1e-8 - error)
        }),
    );
    page.claim(
        "At the low-accuracy N, under half as large, only the fourth decimal moves (section 3.1).",
        "the cut moves the percentile by less than 1e-3",
        columns.iter().map(|column| {
            let error = (column.cuts[1].computed.percentile - column.exact).abs();
            (format!("N = {}: {error:.1e}", column.cuts[1].printed.level), 1e-3 - error)
        }),
    );
    Ok(())
}

fn table_2(page: &mut Page, columns: &[Column], scale: Scale) {
    let length = match scale {
        Scale::Full => "Both simulations have 1,000 batches of a million packets of the flow.",
        _ => "The paper has 1,000 batches of a million packets of the flow; so has `--full`. This run is shorter.",
    };
    page.section("Table 2", &format!("R95 is the half-width of the 95% interval for P95. {length}"));
    let mut table = Layout::new(columns);
    table.row("P95, printed", |it| it.printed.p95);
    table.row("R95, printed", |it| it.printed.radius);
    table.row("P95, simulated", |it| format!("{:.4}", it.simulated));
    table.row("R95, simulated", |it| format!("{:.6}", (it.interval.1 - it.interval.0) / 2.0));
    table.row("P95, exact", |it| format!("{:.4}", it.exact));
    table.row("Packets of the flow", |it| amount(it.packets as f64));
    page.table("table-2", &table.0);
    page.announce("Table 2: the same by simulation, with the half-width of its 95% interval", &table.0);

    page.claim(
        "The computed percentiles lie within the intervals of Table 2.",
        "both Table 1's value and the exact one lie within the printed interval",
        columns.iter().map(|Column { rate, exact, cuts, printed, .. }| {
            let margin = least([*exact, cuts[0].printed.p95].map(|p95| printed.radius - (p95 - printed.p95).abs()));
            (format!("rate {rate}: {:.2} half-widths off", 1.0 - margin / printed.radius), margin)
        }),
    );
}

fn times(page: &mut Page, columns: &[Column]) {
    let mut table = Layout::new(columns);
    for (place, accuracy) in columns[0].cuts.iter().map(|cut| &cut.printed.accuracy).enumerate() {
        table.row(format!("Table 1, {accuracy} accuracy, printed"), |it| it.cuts[place].printed.seconds);
        table.row(format!("Table 1, {accuracy} accuracy, here"), |it| significant(it.cuts[place].seconds, 2));
    }
    table.row("Exact model, here", |it| significant(it.exact_seconds, 2));
    table.row("Table 2, printed", |it| it.printed.seconds);
    table.row("Table 2, here", |it| significant(it.seconds, 3));
    table.row("Table 2, here, scaled to the paper's length", |it| significant(it.seconds * 1e9 / it.packets as f64, 3));
    let text = "Seconds on the clock. The paper used one core of a 2.4 GHz Intel Q6600, with GNU Octave for the model. \
                Here the models use one thread, and the simulations all that they are given. The paper's statements on \
                speed are about its own programs, and get no verdict.";
    page.times("tables", text, &table.0);
}
