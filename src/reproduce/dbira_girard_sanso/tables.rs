//! Tables 1 to 3: the limits by closed forms, by one integral and by two.

use super::limit_cases::{LimitCase, table_1, table_2, table_3};
use crate::error::Result;
use crate::numerics::Bounded;
use crate::report::number::significant;
use crate::reproduce::claim::Case;
use crate::reproduce::page::Page;
use crate::reproduce::results::most;
use crate::reproduce::runner::{Runner, timed};
use crate::reproduce::table::Table;

const CASE: [&str; 3] = ["Queue", "Load", "sd"];

fn value(integral: Option<Bounded>) -> f64 {
    integral.map_or(f64::NAN, |integral| integral.value)
}

fn add(table: &mut Table, case: &LimitCase, cells: impl IntoIterator<Item = String>) {
    table.row(case.queue, [case.load, case.sd].map(|number| number.to_string()).into_iter().chain(cells));
}

fn digits(value: f64) -> String {
    format!("{value:.10}")
}

fn all_match(differences: Vec<f64>) -> [Case; 1] {
    let matching = differences.iter().filter(|difference| difference.abs() < 1e-9).count();
    [(format!("{matching} of {} do", differences.len()), 1e-9 - most(differences.into_iter().map(f64::abs)))]
}

pub fn fill(runner: &Runner, page: &mut Page) -> Result<()> {
    page.section(
        "Table 1",
        "The paper's closed forms for the limits, against numerical integration over the two distribution functions. \
         It names no standard deviations here; those of its Table 2 are taken.",
    );
    let mut table = Table::new(CASE.into_iter().chain(["Equation", "Closed form", "Quadrature"]));
    let mut differences = Vec::new();
    for case in table_1() {
        let ((equation, closed), integral) =
            (case.closed_form.unwrap_or(("", f64::NAN)), value(case.by_single_integral()));
        add(&mut table, &case, [equation.into(), digits(closed), digits(integral)]);
        differences.push(closed - integral);
    }
    page.table("table-1", &table);
    page.claim("The closed forms of Table 1 are right.", "each matches quadrature to 1e-9", all_match(differences));

    page.section(
        "Tables 2 and 3",
        "The paper prints only how long these integrals take; [the times](#times) are below. These are their values. \
         The double integral is over the densities, by the paper's equations 38 and 40.",
    );
    let mut values = Table::new(CASE.into_iter().chain(["Single integral", "Double integral"]));
    let mut times =
        Table::new(CASE.into_iter().chain(["Table 2, printed", "Single, here", "Table 3, printed", "Double, here"]));
    let (doubles, mut differences) = (table_3(), Vec::new());
    let seconds =
        |seconds: Option<f64>, digits| seconds.map(|seconds| significant(seconds, digits)).unwrap_or_default();
    for case in table_2() {
        runner.check_not_stopped()?;
        let (single, single_time) = timed(|| value(case.by_single_integral()));
        let twin = doubles.iter().find(|other| (other.queue, other.sd) == (case.queue, case.sd));
        let (double, double_time) = twin.map(|case| timed(|| value(case.by_double_integral()))).unzip();
        differences.extend(double.map(|double| double - single));
        add(&mut values, &case, [digits(single), double.map(digits).unwrap_or_default()]);
        let printed = [Some(&case), twin].map(|case| seconds(case.and_then(|case| case.printed_seconds), 3));
        let here = [Some(single_time), double_time].map(|time| seconds(time, 2));
        add(&mut times, &case, printed.into_iter().zip(here).flat_map(<[String; 2]>::from));
    }
    page.table("tables-2-3", &values);
    let text = "Seconds for one integral, on one thread. The paper used SciPy on a 2.53 GHz Intel Core i5. Its statements \
                on speed are about its own programs, and get no verdict.";
    page.times("integrals", text, &times);
    page.claim(
        "Equations 38 and 40 give the limits for distributions that have no closed form (section 8.2).",
        "in each case of Table 3 they match the single integral to 1e-9",
        all_match(differences),
    );
    Ok(())
}
