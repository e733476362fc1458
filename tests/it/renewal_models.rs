//! Single-server queues with general service: each solver against another, or against a formula.

use lindley::{Comparison, Kind, Options, Report, Row, Scenario};

const CONSTANT: &str = r#"{ type = "deterministic", value = 1 }"#;
const EXPONENTIAL: &str = r#"{ type = "exponential", mean = 1 }"#;

/// Laws of mean `m`: smooth, singular, shifted, heavy-tailed, bounded and discrete.
const LAWS: [&str; 9] = [
    r#"{ type = "deterministic", value = "m" }"#,
    r#"{ type = "gamma", mean = "m", scv = 0.2 }"#,
    r#"{ type = "gamma", mean = "m", scv = 1.7 }"#,
    r#"{ type = "weibull", mean = "m", scv = 0.4 }"#,
    r#"{ type = "hyperexponential", mean = "m", scv = 2 }"#,
    r#"{ type = "phase_type", alpha = [1, 0], generator = [["-4/m", "4/m"], [0, "-2/m"]], shift = "m/4" }"#,
    r#"{ type = "pareto", shape = 3.5, scale = "m*2.5/3.5" }"#,
    r#"{ type = "uniform", min = "0.3*m", max = "1.7*m" }"#,
    r#"{ type = "discrete", values = ["m/sqrt(7)", "2*m - m/sqrt(7)"], probs = [0.5, 0.5] }"#,
];

fn solve(text: &str, metrics: &[&str]) -> Report {
    let mut scenario = Scenario::from_toml(text).unwrap_or_else(|error| panic!("{error}"));
    scenario.set_metrics(&metrics.iter().map(|metric| metric.to_string()).collect::<Vec<_>>()).unwrap();
    lindley::solve(&scenario, &Options::default()).unwrap()
}

/// One flow at one node; `node` is the rest of the node's table.
fn queue(arrivals: &str, service: &str, node: &str) -> String {
    format!("[[flow]]\narrivals = {arrivals}\n[[node]]\nservice = {service}\n{node}\n")
}

fn poisson(rate: f64) -> String {
    format!(r#"{{ type = "poisson", rate = {rate} }}"#)
}

fn renewal(gap: &str) -> String {
    format!(r#"{{ type = "renewal", gap = {gap} }}"#)
}

fn by<'a>(row: &'a Row, model: &str) -> &'a Comparison {
    let found = row.comparisons.iter().find(|found| found.model == model);
    found.unwrap_or_else(|| panic!("{model} gives no {}: {:?}", row.metric, row.comparisons))
}

/// The value is within its stated error of `truth`, and that error is within 2e-5 of it.
#[track_caller]
fn assert_holds(found: &Comparison, truth: f64, truth_error: f64, what: &str) {
    let error = found.error.unwrap();
    assert!((found.value - truth).abs() <= error + truth_error, "{what}: {found:?} is not {truth}");
    assert!(error <= 2e-5 * truth.abs() + 1e-9 * f64::from(truth == 0.0), "{what}: {found:?} is too rough");
}

#[track_caller]
fn assert_gives(text: &str, model: &str, truths: &[(&str, f64)]) {
    let report = solve(text, &truths.iter().map(|truth| truth.0).collect::<Vec<_>>());
    for (metric, truth) in truths {
        let row = report.rows().find(|row| row.metric == *metric).unwrap();
        assert_holds(by(row, model), *truth, 1e-11 * truth.abs(), metric);
    }
}

fn assert_agree(text: &str, metrics: &[&str], special: &str) {
    for row in solve(text, metrics).rows() {
        let truth = by(row, special);
        assert_holds(by(row, "wiener-hopf"), truth.value, truth.error.unwrap(), &format!("{} of\n{text}", row.metric));
    }
}

#[test]
fn the_lattice_matches_gm1_within_its_stated_error() {
    let metrics =
        ["mean(wait)", "sd(delay)", "mean(abs_ipdv)", "P(wait>0)", "P(wait>3)", "P(delay>12.34)", "p60(delay)"];
    for gap in LAWS {
        let text = queue(&renewal(gap), EXPONENTIAL, "[vars]\nm = [4, 1.3, 1.0101]");
        assert_agree(&text, &metrics, "gm1");
    }
}

#[test]
fn the_stated_error_covers_atoms_that_fall_between_lattice_points() {
    let gap = r#"{ type = "discrete", values = [6.466032137986468, 11.050778789074654], probs = [0.8, 0.2] }"#;
    let text = queue(&renewal(gap), r#"{ type = "exponential", mean = 5.906385174563284 }"#, "");
    assert_agree(&text, &["mean(abs_ipdv)"], "gm1");
}

#[test]
fn the_lattice_matches_pollaczek_khinchine_within_its_stated_error() {
    let arrivals = r#"{ type = "poisson", rate = "load" }"#;
    for service in LAWS {
        let text = queue(arrivals, service, "[vars]\nm = 1\nload = [0.05, 0.7, 0.99]");
        assert_agree(&text, &["mean(wait)", "sd(wait)", "mean(delay)", "scv(delay)"], "pollaczek-khinchine");
    }
}

#[test]
fn the_lattice_matches_the_gd1_jitter_and_keeps_under_kingman() {
    for gap in &LAWS[1..] {
        let text = queue(&renewal(gap), CONSTANT, "[vars]\nm = 1.1");
        assert_agree(&text, &["mean(abs_ipdv)"], "gd1");
        let report = solve(&text, &["mean(wait)"]);
        let row = report.rows().next().unwrap();
        let (exact, bound) = (by(row, "wiener-hopf").value, by(row, "kingman"));
        assert!(bound.kind == Kind::Bound && exact < bound.value && bound.value < 3.0 * exact, "{row:?}");
    }
}

/// Erlang's formula for the M/D/1 wait, sound in doubles while `x` is small.
fn md1_tail(load: f64, x: f64) -> f64 {
    let term = |k: i32| {
        let y = load * (f64::from(k) - x);
        y.powi(k) / (1..=k).map(f64::from).product::<f64>() * (-y).exp()
    };
    1.0 - (1.0 - load) * (0..=x as i32).map(term).sum::<f64>()
}

#[test]
fn md1_tails_hold_at_and_beside_their_corners() {
    for load in [0.3, 0.9] {
        for x in [1e-6, 0.5, 0.99, 0.9999, 1.0, 1.0001, 2.0, 3.7] {
            let truth = md1_tail(load, x);
            let (wait, delay) = (format!("P(wait>{x})"), format!("P(delay>{})", x + 1.0));
            let report = solve(&queue(&poisson(load), CONSTANT, ""), &[&wait, &delay]);
            report.rows().for_each(|row| assert_holds(by(row, "wiener-hopf"), truth, 1e-13, &row.metric));
        }
    }
}

#[test]
fn md1_has_its_atom_and_its_far_tail() {
    let truths = [
        ("P(delay=1)", 0.7),
        ("P(delay<1)", 0.0),
        ("P(wait=0.5)", 0.0),
        ("p80(wait)", (0.8f64 / 0.7).ln() / 0.3),
        // Erlang's formula, summed with 700 digits.
        ("P(wait>50)", 7.560887872902e-46),
    ];
    let text = queue(&poisson(0.3), CONSTANT, "");
    assert_gives(&text, "wiener-hopf", &truths);
    solve(&text, &["p50(delay)", "p70(delay)"]).rows().for_each(|row| assert_eq!(by(row, "wiener-hopf").value, 1.0));
}

#[test]
fn discrete_laws_on_a_common_lattice_keep_their_atoms() {
    // The wait steps up or down by 0.3, and so is geometric with ratio 1/4.
    let service = r#"{ type = "discrete", values = [0.1, 0.7], probs = [0.8, 0.2] }"#;
    let truths = [
        ("P(wait=0)", 0.75),
        ("P(wait=0.6)", 0.75 / 16.0),
        ("P(wait=0.1)", 0.0),
        ("P(wait>0.59)", 1.0 / 16.0),
        ("P(wait>=0.6)", 1.0 / 16.0),
        ("P(delay=0.7)", 0.75 * (0.2 + 0.8 / 16.0)),
        ("p75(wait)", 0.0),
        ("p99(wait)", 0.9),
        ("p70(delay)", 0.4),
        ("mean(wait)", 0.1),
        ("sd(wait)", 0.2),
    ];
    assert_gives(&queue(r#"{ type = "periodic", period = 0.4 }"#, service, ""), "wiener-hopf", &truths);

    let truths = [("mean(wait)", 0.0), ("p99(delay)", 1.0), ("P(delay=1)", 1.0), ("mean(abs_ipdv)", 0.0)];
    assert_gives(&queue(r#"{ type = "periodic", period = "sqrt(2)" }"#, CONSTANT, ""), "wiener-hopf", &truths);
}

#[test]
fn poisson_streams_on_a_link_share_one_wait() {
    let text = r#"
        [[flow]]
        arrivals = { type = "poisson", rate = 0.5 }
        size = { type = "exponential", mean = 5 }
        [[node]]
        link_rate = 10
        propagation = 7
        background = [{ type = "poisson", rate = 0.2, size = { type = "exponential", mean = 20 } }]
    "#;
    // The Pollaczek–Khinchine transform has its poles where 0.5/(2 − s) + 0.2/(0.5 − s) = 1.
    let poles = [0.9 - 0.46f64.sqrt(), 0.9 + 0.46f64.sqrt()];
    let weight = |s: f64| 0.35 / (s * (0.5 / (2.0 - s).powi(2) + 0.2 / (0.5 - s).powi(2)));
    let wait = |x: f64| poles.iter().map(|&s| weight(s) * (-s * x).exp()).sum::<f64>();
    let with_service = |s: f64, x: f64| weight(s) * 2.0 / (2.0 - s) * ((-s * x).exp() - (-2.0 * x).exp());
    let sojourn = |x: f64| (-2.0 * x).exp() + poles.iter().map(|&s| with_service(s, x)).sum::<f64>();
    let truths = [("P(wait>4)", wait(4.0)), ("P(pdv>4)", sojourn(4.0)), ("P(delay>37)", sojourn(30.0))];
    assert_gives(text, "wiener-hopf", &truths);
    assert_agree(text, &["mean(wait)", "mean(delay)", "sd(pdv)"], "pollaczek-khinchine");
}

#[test]
fn gm1_spacings_are_those_of_burke_for_poisson_arrivals() {
    let truths = [
        ("P(interdeparture>3)", (-1.8f64).exp()),
        ("p10(interdeparture)", -(0.9f64.ln()) / 0.6),
        ("scv(interdeparture)", 1.0),
        ("P(ipdv>2)", 0.5 * (-2f64).exp()),
        ("P(ipdv<=-30)", 0.5 * (-30f64).exp()),
        ("p1(ipdv)", 0.02f64.ln()),
        ("sd(ipdv)", 2f64.sqrt()),
        ("p99(abs_ipdv)", 100f64.ln()),
        ("sd(abs_ipdv)", 1.0),
        ("P(queue=2)", 0.4 * 0.36),
        ("p64(queue)", 1.0),
    ];
    let text = queue(&poisson(0.6), EXPONENTIAL, "");
    assert_gives(&text, "gm1", &truths);
    assert_gives(&text, "pollaczek-khinchine", &[("mean(queue)", 1.5), ("sd(queue)", 3.75f64.sqrt())]);
}

#[test]
fn gm1_spacings_have_the_moments_that_their_tails_give() {
    let text = queue(&renewal(LAWS[7]), EXPONENTIAL, "[vars]\nm = 1.5");
    for quantity in ["abs_ipdv", "interdeparture"] {
        let mut metrics = vec![format!("mean({quantity})"), format!("sd({quantity})")];
        metrics.extend((0..500).map(|cell| format!("P({quantity}>{})", (f64::from(cell) + 0.5) / 20.0)));
        let report = solve(&text, &metrics.iter().map(String::as_str).collect::<Vec<_>>());
        let values: Vec<f64> = report.rows().map(|row| by(row, "gm1").value).collect();
        let mean = values[2..].iter().sum::<f64>() / 20.0;
        let square =
            values[2..].iter().zip(0..).map(|(tail, cell)| tail * (f64::from(cell) + 0.5) / 200.0).sum::<f64>();
        // The midpoint rule is good to a step squared.
        assert!((mean - values[0]).abs() < 5e-4 && ((square - mean * mean).sqrt() - values[1]).abs() < 5e-4);
    }
}

#[test]
fn gd1_jitter_needs_only_the_law_of_one_gap() {
    let rise = |mean: f64| 2.0 * (1.0 + mean * (-1.0 / mean).exp_m1());
    let truth = [("mean(abs_ipdv)", 0.75 * rise(0.5) + 0.25 * rise(6.0))];
    let ssmp = r#"{ type = "ssmp", transitions = [[0.9, 0.1], [0.3, 0.7]], gaps = [{ type = "exponential", mean = 0.5 }, { type = "exponential", mean = 6 }] }"#;
    let map = r#"{ type = "map", d0 = [[-2, 0], [0, "-1/6"]], d1 = [[1.8, 0.2], ["0.3/6", "0.7/6"]] }"#;
    assert_gives(&queue(ssmp, CONSTANT, ""), "gd1", &truth);
    assert_gives(&queue(map, CONSTANT, ""), "gd1", &truth);
}

#[test]
fn the_jitter_tends_to_its_limits() {
    let service = r#"{ type = "lognormal", mean = 1, sd = 0.5 }"#;
    for (mean, limit) in [(50.0, "low-traffic"), (1.001, "heavy-traffic")] {
        let gap = format!(r#"{{ type = "gamma", mean = {mean}, sd = 0.7 }}"#);
        let report = solve(&queue(&renewal(&gap), service, ""), &["mean(abs_ipdv)"]);
        let row = report.rows().next().unwrap();
        assert_eq!(by(row, limit).kind, Kind::Limit);
        assert!((by(row, "wiener-hopf").value - by(row, limit).value).abs() < 1e-3, "{row:?}");
    }
    assert_gives(&queue(&poisson(1.0), CONSTANT, ""), "heavy-traffic", &[("mean(abs_ipdv)", 2.0 / 1f64.exp())]);
}

#[test]
fn moments_that_do_not_exist_are_infinite() {
    for (shape, infinite) in [(1.8, [true, true, false]), (2.5, [false, true, false])] {
        let service = format!(r#"{{ type = "pareto", shape = {shape}, scale = 0.2 }}"#);
        for arrivals in [poisson(0.5), renewal(r#"{ type = "uniform", min = 0, max = 2 }"#)] {
            let report = solve(&queue(&arrivals, &service, ""), &["mean(wait)", "sd(delay)", "p90(delay)"]);
            for (row, infinite) in report.rows().zip(infinite) {
                let mut exact = row.comparisons.iter().filter(|found| found.kind == Kind::Exact).peekable();
                assert!(exact.peek().is_some() && exact.all(|found| found.value.is_infinite() == infinite), "{row:?}");
            }
        }
    }
}

#[test]
fn what_cannot_be_solved_is_declined_with_the_reason() {
    for (longer, metric, reason) in [("sqrt(3)", "p99(wait)", "share no lattice"), ("1.9", "P(wait>1e9)", "budget")] {
        let service = format!(r#"{{ type = "discrete", values = [0.1, "{longer}"], probs = [0.7, 0.3] }}"#);
        let report = solve(&queue(r#"{ type = "periodic", period = 1 }"#, &service, ""), &[metric]);
        assert!(report.rows().next().unwrap().exact().is_none());
        assert!(report.notes.iter().chain(&report.warnings).any(|note| note.contains(reason)), "{:?}", report.notes);
    }
}

fn md1_path(hops: usize) -> String {
    queue(&poisson(0.1), CONSTANT, &format!("background = [{}]\nrepeat = {hops}", poisson(0.7)))
}

#[test]
fn the_md1_convolution_is_stable_far_out_and_over_many_hops() {
    // Østerbø's equation 2, summed with 700 digits.
    let two = [("P(wait>1)", 0.8397610531485), ("P(wait>300)", 7.202575135409e-55), ("P(delay=2)", 0.04)];
    let hundred = [
        ("P(wait>200)", 0.4865035162686),
        ("P(delay>400)", 5.797677622173e-5),
        ("P(wait>700)", 3.11343270968e-46),
        ("mean(delay)", 300.0),
    ];
    assert_gives(&md1_path(2), "md1-convolution", &two);
    assert_gives(&md1_path(100), "md1-convolution", &hundred);
}

#[test]
fn the_convolution_of_unlike_exponential_nodes_is_jacksons() {
    let second = "[[node]]\nservice = { type = \"exponential\", rate = 3 }";
    let tail = |x: f64| (2.4 * (-0.4 * x).exp() - 0.4 * (-2.4 * x).exp()) / 2.0;
    let truths = [("P(delay>0.3)", tail(0.3)), ("P(delay>40)", tail(40.0)), ("sd(delay)", 2.5f64.hypot(1.0 / 2.4))];
    assert_gives(&queue(&poisson(0.6), EXPONENTIAL, second), "mg1-convolution", &truths);
}

#[test]
fn a_packet_keeps_its_size_along_the_convolved_path() {
    let text = r#"
        [[flow]]
        arrivals = { type = "poisson", rate = 0.1 }
        size = { type = "discrete", values = [1, 3], probs = [0.5, 0.5] }
        [[node]]
        link_rate = 1
        repeat = 2
    "#;
    assert_gives(text, "mg1-convolution", &[("P(delay=6)", 0.5 * 0.64), ("P(delay=4)", 0.0)]);
}

#[test]
fn hop_by_hop_the_exact_first_node_is_followed_by_the_convolution() {
    let report = solve(&(md1_path(3) + "[measure]\nper_hop = true"), &["P(wait>2)"]);
    let rows: Vec<&Row> = report.rows().filter(|row| row.node.is_some()).collect();
    assert_holds(by(rows[0], "wiener-hopf"), md1_tail(0.8, 2.0), 1e-13, "the first hop");
    assert!(rows[0].comparisons.iter().all(|found| found.model != "md1-convolution"));
    let shorter = solve(&md1_path(2), &["P(wait>2)"]);
    let (within, alone) = (by(rows[1], "md1-convolution"), by(shorter.rows().next().unwrap(), "md1-convolution"));
    assert!(within.kind == Kind::Approximation && rows[1].exact().is_none());
    assert_holds(within, alone.value, alone.error.unwrap(), "the second hop");
}
