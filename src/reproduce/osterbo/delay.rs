//! Figures 3 to 6: the tail of the end-to-end delay.

use super::{PATH, under_each_tie};
use crate::error::Result;
use crate::report::figure::{Axis, Series};
use crate::report::number::significant;
use crate::reproduce::claim::{Case, brief};
use crate::reproduce::page::Page;
use crate::reproduce::results::{By, Curve, Results, least, most};
use crate::reproduce::runner::Runner;
use crate::reproduce::table::Table;

const CONVOLUTION: By = By::Model("md1-convolution");
/// Tails are drawn and compared down to here.
const FLOOR: f64 = 1e-9;

/// One flow on one path.
struct Path {
    flow: String,
    /// What tells it from the others in its figure.
    group: String,
    results: Results,
}

impl Path {
    fn name(&self) -> String {
        format!("{}, {}", self.flow, self.group)
    }

    fn tail(&self, by: By) -> Curve {
        self.results.metric("P(delay>x)").curve("x", by)
    }

    fn mean(&self, by: By) -> f64 {
        self.results.metric("mean(delay)").value(by)
    }

    /// The greatest ratio of this path's modelled tail to `other`, from that one's median down to the floor.
    fn ratio_to(&self, other: &Curve) -> f64 {
        let compared = other.keeping(|_, tail| (FLOOR..0.5).contains(&tail));
        most(compared.against(&self.tail(PATH), |other, own| own / other).ys())
    }

    /// The simulated tail, over the range in which every run sees it often.
    fn well_seen(&self) -> Curve {
        self.tail(By::Simulation).keeping(|_, tail| (1e-3..0.5).contains(&tail))
    }

    fn below_convolution(&self) -> Case {
        let ratio = self.ratio_to(&self.tail(CONVOLUTION));
        (format!("{}: {}", self.name(), significant(ratio, 3)), 1.0 - ratio)
    }
}

fn draw(page: &mut Page, number: u32, title: &str, paths: &[Path], shared_convolution: bool) {
    let mut series: Vec<Series> = Vec::new();
    for path in paths {
        // A tail seen only a few times has an interval that would fill the plot.
        let seen = path.tail(By::Simulation).keeping(|x, tail| x % 4.0 == 0.0 && tail > 1e-5);
        series.extend([path.tail(PATH).line("path model", &path.group), seen.markers("simulated", &path.group)]);
    }
    for path in &paths[..if shared_convolution { 1 } else { paths.len() }] {
        series.push(path.tail(CONVOLUTION).line("convolution", if shared_convolution { "" } else { &path.group }));
    }
    let y = Axis { limits: (Some(FLOOR), None), ..Axis::new("P(delay > x)").logarithmic(true) };
    page.figure(&format!("figure-{number}"), &format!("Figure {number}. {title}"), (Axis::new("x (slots)"), y), series);
}

pub fn fill(runner: &mut Runner, page: &mut Page) -> Result<()> {
    let results = runner.run(&study!("osterbo", "figures-3-4"))?;
    let [slow, fast] = [10.0, 5.0].map(|period| {
        let places = results.values("load").into_iter().flat_map(|load| [5.0, 10.0].map(|hops| (load, hops)));
        let path = |(load, hops)| Path {
            flow: format!("period {period}"),
            group: format!("load {load}, {hops} nodes"),
            results: results.at("period", period).at("load", load).at("hops", hops),
        };
        places.map(path).collect::<Vec<_>>()
    });
    page.section(
        "Figures 3 and 4",
        "A periodic flow in random order, sending every 10 or every 5 slots at the same total load. The paper's text \
         gives no loads or path lengths for these; the four pairs are a choice. Delay counts the packet's own slot at \
         each node, so one slot for each node is added to the waits of the paper's equation 2.",
    );
    draw(page, 3, "End-to-end delay, period 10", &slow, false);
    draw(page, 4, "End-to-end delay, period 5", &fast, false);

    let mut orders = |flow: &str, study| -> Result<Vec<Path>> {
        let path = |(tie, results): (&str, _)| Path { flow: flow.into(), group: tie.into(), results };
        Ok(under_each_tie(runner, &study)?.into_iter().map(path).collect())
    };
    let periodic = orders("periodic", study!("osterbo", "figure-5"))?;
    let geometric = orders("geometric", study!("osterbo", "figure-6").in_full(100_000))?;
    page.section(
        "Figures 5 and 6",
        "The three orders, for a periodic flow and for one with geometric gaps, both of mean gap 10. The load of 0.7 \
         and the 10 nodes are taken from the paper's jitter figures.",
    );
    draw(page, 5, "End-to-end delay of a periodic flow, by order", &periodic, true);
    draw(page, 6, "End-to-end delay of a geometric flow, by order", &geometric, true);

    let all = || slow.iter().chain(&fast).chain(&periodic).chain(&geometric);
    let sources = ["simulated", "path model", "convolution"];
    let columns = |name: &str| sources.map(|source| format!("{name}, {source}"));
    let mut table = Table::across("Path", columns("Mean").into_iter().chain(["x".into()]).chain(columns("Tail")));
    for path in all() {
        let x = least(path.tail(CONVOLUTION).keeping(|_, tail| tail < 0.03).points().map(|(x, _)| x));
        let means = [PATH, CONVOLUTION].map(|by| format!("{:.3}", path.mean(by)));
        let tails = [PATH, CONVOLUTION].map(|by| significant(path.tail(by).at(x), 3));
        let (mean, tail) = (path.results.metric("mean(delay)"), path.results.metric("P(delay>x)").at("x", x));
        table.row(
            path.name(),
            mean.estimates().chain(means).chain([x.to_string()]).chain(tail.estimates()).chain(tails),
        );
    }
    page.section(
        "The models against the true path",
        "Mean delays in slots, and the tail at the first x where the convolution puts it below 0.03. Simulated values \
         have their 95% intervals.",
    );
    page.table("delays", &table);
    let random = &geometric[1];
    let [model, convolution] = [PATH, CONVOLUTION].map(|by| significant(random.tail(by).at(48.0), 2));
    let simulated: String = random.results.metric("P(delay>x)").at("x", 48.0).estimates().collect();
    page.text(&format!(
        "That the convolution lies above the path model does not make it a bound on the true path. For the geometric \
         flow in random order, P(delay > 48) is {model} by the path model, {convolution} by the convolution, and \
         {simulated} when simulated."
    ));

    let ratio = "the greatest ratio of the path model's tail to the convolution's, from the median down to 1e-9,";
    page.claim(
        "At the same total load, a periodic flow that sends twice as often is delayed less (Figures 3 and 4).",
        "in the path model, both the mean and the tail from the median down to 1e-9 are lower",
        slow.iter().zip(&fast).map(|(slow, fast)| {
            let found = format!("{}: mean {} to {}", slow.group, brief(slow.mean(PATH)), brief(fast.mean(PATH)));
            (found, least([slow.mean(PATH) - fast.mean(PATH), 1.0 - fast.ratio_to(&slow.tail(PATH))]))
        }),
    );
    page.claim(
        "For a periodic flow the convolution bounds the delay from above, in every order (Figures 3 to 5).",
        &format!("{ratio} is below 1"),
        slow.iter().chain(&fast).chain(&periodic).map(Path::below_convolution),
    );
    page.claim(
        "For a geometric flow that bound fails in the last order, and only there (Figure 6).",
        &format!("{ratio} is above 1 for the last order and below 1 for the others"),
        geometric.iter().map(|path| {
            let (found, margin) = path.below_convolution();
            (found, if path.group == "last" { -margin } else { margin })
        }),
    );
    page.claim(
        "The first and last orders bound the delay from below and above (section III).",
        "in the path model, the means and the tails stand in the order first, random, last",
        [&periodic, &geometric].map(|paths| {
            let means: Vec<_> = paths.iter().map(|path| brief(path.mean(PATH))).collect();
            let margins = paths.windows(2).flat_map(|pair| {
                [pair[1].mean(PATH) - pair[0].mean(PATH), 1.0 - pair[0].ratio_to(&pair[1].tail(PATH))]
            });
            (format!("{}: means {}", paths[0].flow, means.join(", ")), least(margins))
        }),
    );
    page.claim(
        "The path model gives the delay more accurately than the convolution does (section IV).",
        "the greatest factor between its tail and the simulated one, from the median down to 1e-3, is less than the \
         convolution's",
        all().map(|path| {
            let factor = |by| most(path.well_seen().against(&path.tail(by), |a, b| most([a / b, b / a])).ys());
            let [own, other] = [PATH, CONVOLUTION].map(factor);
            (format!("{}: {} against {}", path.name(), significant(own, 3), significant(other, 3)), other - own)
        }),
    );
    page.claim(
        "For a smooth flow, here the periodic one, the convolution is also the true path's worst case (section II).",
        "on the simulated path, from the median down to 1e-3, the lower end of the tail's interval over the \
         convolution's tail stays below 1",
        slow.iter().chain(&fast).chain(&periodic).map(|path| {
            let lows: Curve = path.well_seen().0.iter().filter_map(|it| Some((it.x, it.interval?.0))).collect();
            let ratio = most(lows.against(&path.tail(CONVOLUTION), |low, bound| low / bound).ys());
            (format!("{}: {}", path.name(), significant(ratio, 3)), 1.0 - ratio)
        }),
    );
    Ok(())
}
