//! Dbira, Girard and Sansò: the mean absolute difference of successive delays, against load.

mod conclusions;
mod limit_cases;
mod tables;

use super::Paper;
use super::page::Page;
use super::results::{By, Curve, Results};
use super::runner::{Runner, Scale, Study};
use crate::error::Result;
use crate::report::figure::Axis;

pub const PAPER: Paper = Paper {
    name: "dbira-girard-sanso",
    authors: "Dbira, Girard and Sansò",
    title: "Calculation of packet jitter for non-Poisson traffic",
    subject: "mean jitter of one flow against load",
    fill,
};

const JITTER: &str = "mean(abs_ipdv)";
const LINE: Option<(&str, &str)> = Some(("mg1-linear", "straight line"));
const SEGMENTS: Option<(&str, &str)> = Some(("gd1-three-segment", "three segments"));

/// One curve of one figure.
struct Queue {
    figure: usize,
    /// In Kendall's notation.
    kind: &'static str,
    /// The standard deviation of the distribution that is neither constant nor exponential.
    sd: Option<f64>,
    simulated: Results,
    exact: Curve,
    /// The paper's approximation, if it has one.
    fit: Curve,
    /// The paper's limits at loads 0 and 1.
    limits: Curve,
}

impl Queue {
    fn name(&self) -> String {
        self.sd.map_or(self.kind.into(), |sd| format!("{} with sd {sd}", self.kind))
    }
}

fn fill(runner: &mut Runner, page: &mut Page) -> Result<()> {
    page.introduce(
        "One flow has a FIFO server to itself. Its jitter is the mean absolute difference between successive delays, \
         in mean service times. The paper has an exact formula for exponential service, limits at no load and at full \
         load, and straight-line fits between them for other queues. Exact curves are added here for all eight \
         figures. As the load moves, each standard deviation (sd) stays fixed.",
    );
    let mut queues = Vec::new();
    let mut figures = |page: &mut Page, fit, studies: &[(&'static str, Study)]| -> Result<()> {
        studies.iter().try_for_each(|(kind, study)| {
            let number = queues.last().map_or(1, |queue: &Queue| queue.figure + 1);
            queues.extend(figure(runner, page, number, kind, study, fit)?);
            Ok(())
        })
    };
    page.section(
        "Figures 1 to 3: exponential service",
        "The exact curve is the paper's equation 10. The standard deviations are the paper's.",
    );
    let studies = [
        ("D/M/1", study!("dbira-girard-sanso", "figure-1")),
        ("Gm/M/1", study!("dbira-girard-sanso", "figure-2")),
        ("Pareto/M/1", study!("dbira-girard-sanso", "figure-3")),
    ];
    figures(page, None, &studies)?;
    page.section(
        "Figures 4 to 6: Poisson arrivals",
        "The paper joins the two limits by a straight line. Its text names no standard deviations for these figures: \
         those of the gamma law (Gm) are a choice, and those of the truncated normal law (Nt) are from its Table 2.",
    );
    let studies = [
        ("M/D/1", study!("dbira-girard-sanso", "figure-4")),
        ("M/Gm/1", study!("dbira-girard-sanso", "figure-5")),
        ("M/Nt/1", study!("dbira-girard-sanso", "figure-6")),
    ];
    figures(page, LINE, &studies)?;
    page.section(
        "Figures 7 and 8: constant service",
        "The paper's fit is zero up to the load at which one gap in a hundred is shorter than the service time, then a \
         line, with the corner rounded (ε = 0.01, δ = 0.1). Its text names sd 3 for Figure 7; the others are taken from \
         its Table 2 and Figure 2.",
    );
    let studies =
        [("Gm/D/1", study!("dbira-girard-sanso", "figure-7")), ("LogN/D/1", study!("dbira-girard-sanso", "figure-8"))];
    figures(page, SEGMENTS, &studies)?;
    conclusions::fill(page, &queues);
    tables::fill(runner, page)?;
    page.section(
        "Misprints",
        "These are in the report version, Les Cahiers du GERAD G-2014-92, and are corrected here. The last line of \
         equation 32 needs ρ in place of ρ⁺. In equation 58, Φ takes (2μ − z)/(σ√2). In equation 77, B = A(A + μ/σ). \
         Equations 46 and 52 to 57 are not used.",
    );
    Ok(())
}

fn figure(
    runner: &mut Runner,
    page: &mut Page,
    number: usize,
    kind: &'static str,
    study: &Study,
    fit: Option<(&'static str, &str)>,
) -> Result<Vec<Queue>> {
    let (steps, study) = if runner.scale == Scale::Trial { (2, study.with("load", 0.5)) } else { (20, study.clone()) };
    let inner = (1..steps).map(|step| format!("{},", f64::from(step) / f64::from(steps)));
    let loads = format!("0.01,{}0.99", inner.collect::<String>());
    let (simulated, solved) =
        (runner.run(&study)?.metric(JITTER), runner.solve(&study.with("load", loads))?.metric(JITTER));
    let queue = |sd: Option<f64>| {
        let [simulated, solved] = [&simulated, &solved].map(|all| sd.map_or(all.clone(), |sd| all.at("sd", sd)));
        let limits = [(0.0, "low-traffic"), (1.0, "heavy-traffic")];
        Queue {
            figure: number,
            kind,
            sd,
            simulated,
            exact: solved.curve("load", By::Exact),
            fit: fit.into_iter().flat_map(|(model, _)| solved.curve("load", By::Model(model)).0).collect(),
            limits: limits.into_iter().map(|(load, model)| (load, solved.value(By::Model(model)))).collect(),
        }
    };
    let sds = solved.values("sd");
    let queues: Vec<_> =
        if sds.is_empty() { vec![queue(None)] } else { sds.into_iter().map(Some).map(queue).collect() };

    let mut series = Vec::new();
    for queue in &queues {
        let group = queue.sd.filter(|_| queues.len() > 1).map_or(String::new(), |sd| format!("sd {sd}"));
        series.push(queue.exact.line("exact", &group));
        series.extend(fit.map(|(_, label)| queue.fit.line(label, &group)));
        series.push(queue.simulated.curve("load", By::Simulation).markers("simulated", &group));
        series.push(queue.limits.markers("limits", &group));
    }
    let axes = (Axis::new("load"), Axis::new("jitter (mean service times)"));
    let name = if let [only] = &queues[..] { only.name() } else { kind.into() };
    page.figure(&format!("figure-{number}"), &format!("Figure {number}. Jitter of {name}"), axes, series);
    Ok(queues)
}
