//! The models of a link: against the simulator, against other models, and against their own stated errors.

use lindley::{Kind, Options, Report, Scenario, Verdict};
use proptest::prelude::*;
use proptest::sample::select;

use crate::random_runs::sound_reports;

const TIMES: &str = "'mean(delay)', 'sd(wait)', 'p90(pdv)', 'P(wait>1.37)', 'P(delay>4.11)'";
const MIX: &str = "{ type = 'discrete', values = [0.2, 0.6, 1.4], probs = [0.4, 0.3, 0.3] }";
const BURSTY: &str = "type = 'mmpp', generator = [[-0.1, 0.1], [0.3, -0.3]], rates = ['0.5*rate', '2.5*rate']";

fn text(rate: f64, flow: &str, node: &str, metrics: &str) -> String {
    let system = format!("[[flow]]\n{flow}\n[[node]]\n{node}\n[measure]\nmetrics = [{metrics}]");
    if system.contains("rate'") { format!("[vars]\nrate = {rate}\n{system}") } else { system }
}

fn solve(text: &str) -> Report {
    lindley::solve(&Scenario::from_toml(text).unwrap(), &Options::default()).unwrap()
}

/// Each metric that `model` gives, with its value and error.
fn values(report: &Report, model: &str) -> Vec<(String, f64, f64)> {
    let of_row = |row: &lindley::Row| {
        let found = row.comparisons.iter().find(|comparison| comparison.model == model)?;
        Some((row.metric.clone(), found.value, found.error.unwrap_or(0.0)))
    };
    report.rows().filter_map(of_row).collect()
}

/// Both give `count` values, which agree within their stated errors. The second's are at most `accuracy` of them.
fn assert_same(wanted: (&str, &str), found: (&str, &str), count: usize, accuracy: f64) {
    let [wanted, found] = [wanted, found].map(|(text, model)| values(&solve(text), model));
    assert_eq!((wanted.len(), found.len()), (count, count), "{wanted:?}\n{found:?}");
    for ((metric, wanted, doubt), (_, value, error)) in wanted.into_iter().zip(found) {
        assert!((value - wanted).abs() <= error + doubt + 1e-8 * wanted, "{metric}: {value} ± {error}, not {wanted}");
        assert!(error <= accuracy * value, "{metric}: {value} ± {error}");
    }
}

/// Too little to matter, but enough to turn every simpler model away.
const FAINT: &str = "background = [{ type = 'ipp', on_rate = 1e-12, on_to_off = 1e-6, off_to_on = 1e-6, \
                     service = { type = 'deterministic', value = 1 } }]";

#[test]
fn it_agrees_with_the_models_of_simpler_queues() {
    let erlang = "{ type = 'renewal', gap = { type = 'erlang', k = 3, mean = '1/rate' } }";
    let cases = [
        ("{ type = 'poisson', rate = 'rate' }", MIX, "wiener-hopf", 1e-5),
        (erlang, "{ type = 'uniform', min = 0.25, max = 1.25 }", "wiener-hopf", 1e-4),
        (&format!("{{ {BURSTY} }}"), "{ type = 'exponential', mean = 0.6 }", "tagged-map", 1e-4),
    ];
    for (arrivals, service, model, accuracy) in cases {
        let (flow, metrics) = (format!("arrivals = {arrivals}"), format!("{TIMES}, 'mean(abs_ipdv)'"));
        let [plain, disguised] =
            ["", FAINT].map(|more| text(1.0, &flow, &format!("service = {service}\n{more}"), &metrics));
        assert_same((&plain, model), (&disguised, "map-g-1"), 6, accuracy);
    }
}

#[test]
fn a_periodic_flow_agrees_with_d_m_1() {
    let (flow, metrics) = ("arrivals = { type = 'periodic', period = 2 }", format!("{TIMES}, 'mean(abs_ipdv)'"));
    let service = "service = { type = 'exponential', mean = 1 }";
    let [plain, disguised] = ["", FAINT].map(|more| text(1.0, flow, &format!("{service}\n{more}"), &metrics));
    assert_same((&plain, "gm1"), (&disguised, "periodic-map-g-1"), 6, 1e-3);
}

#[test]
fn a_tail_of_1e_12_keeps_six_digits() {
    let (flow, service) =
        ("arrivals = { type = 'poisson', rate = 0.5 }", "service = { type = 'deterministic', value = 1 }");
    let [plain, disguised] = ["", FAINT].map(|more| text(1.0, flow, &format!("{service}\n{more}"), "'P(wait>21.7)'"));
    assert_same((&plain, "wiener-hopf"), (&disguised, "map-g-1"), 1, 1e-6);
    assert!(values(&solve(&disguised), "map-g-1")[0].1 < 2e-12);
}

/// A period that misses the lattice of the sizes by a hair has the same wait, but no exact lattice.
#[test]
fn the_errors_stated_off_the_lattice_hold() {
    for rate in [0.5, 1.1] {
        let node = format!("service = {MIX}\nbackground = [{{ type = 'poisson', rate = 'rate' }}]");
        let [on, off] = ["3", "3.000000001"].map(|period| {
            let own = "service = { type = 'deterministic', value = 0.2 }";
            let flow = format!("arrivals = {{ type = 'periodic', period = {period} }}\n{own}");
            text(rate, &flow, &node, "'mean(wait)', 'sd(wait)', 'p80(wait)', 'P(wait>0.33)', 'P(wait>0.91)'")
        });
        assert_same((&on, "periodic-map-g-1"), (&off, "periodic-map-g-1"), 5, 1e-2);
    }
}

/// Off the lattice, a light periodic flow is solved as a difference from the link without it.
#[test]
fn a_light_periodic_flow_sees_bursty_traffic_at_a_random_time() {
    let node = format!("service = {{ type = 'deterministic', value = 1 }}\nbackground = [{{ {BURSTY} }}]");
    let [on, off] = ["20.25", "20.250000001"].map(|period| {
        let own = "service = { type = 'deterministic', value = 0.25 }";
        text(0.6, &format!("arrivals = {{ type = 'periodic', period = {period} }}\n{own}"), &node, TIMES)
    });
    assert_same((&on, "periodic-map-g-1"), (&off, "periodic-map-g-1"), 5, 1e-3);
}

#[test]
fn a_buffer_is_bounded_when_large_and_approximated_when_not() {
    let (flow, service) = (format!("arrivals = {{ {BURSTY} }}"), "service = { type = 'exponential', mean = 0.4 }");
    let metrics = format!("{TIMES}, 'P(loss)'");
    let node = |capacity: usize, more: &str| format!("{service}\ncapacity = {capacity}\n{more}");
    let [plain, disguised] = ["", FAINT].map(|more| text(1.0, &flow, &node(120, more), &metrics));
    let [exact, large] =
        [(&plain, "finite-buffer"), (&disguised, "large-buffer")].map(|(text, model)| values(&solve(text), model));
    assert_eq!(large.len(), 6, "{large:?}");
    for ((metric, wanted, _), (_, value, error)) in exact.iter().zip(&large) {
        let holds = if metric == "P(loss)" {
            (*wanted..1e4 * wanted).contains(value)
        } else {
            (value - wanted).abs() <= *error
        };
        assert!(holds, "{metric}: {value} ± {error}, not {wanted}");
    }
    assert!(solve(&disguised).rows().any(|row| row.comparisons.iter().any(|it| it.kind == Kind::Bound)));

    // For M/M/1/K the approximation misses only the spread that it adds for the packet in service.
    let poisson = "arrivals = { type = 'poisson', rate = 2 }";
    let [plain, disguised] =
        ["", FAINT].map(|more| text(1.0, poisson, &node(12, more), "'P(loss)', 'mean(wait)', 'p90(wait)'"));
    let [exact, rough] =
        [(&plain, "finite-buffer"), (&disguised, "truncated-buffer")].map(|(text, model)| values(&solve(text), model));
    assert_eq!(rough.len(), 3);
    assert!(
        exact.iter().zip(&rough).all(|(exact, rough)| (rough.1 / exact.1 - 1.0).abs() < 2e-3),
        "{exact:?} {rough:?}"
    );
}

#[test]
fn many_calls_tend_to_poisson_arrivals() {
    let service = "service = { type = 'deterministic', value = 1 }";
    let calls = text(1.0, "arrivals = { type = 'periodic', period = 40000, count = 20000 }", service, TIMES);
    let poisson = text(1.0, "arrivals = { type = 'poisson', rate = 0.5 }", service, TIMES);
    let [calls, poisson] =
        [(calls, "benes"), (poisson, "wiener-hopf")].map(|(text, model)| values(&solve(&text), model));
    assert_eq!(calls.len(), 5);
    // They are a little smoother than Poisson arrivals.
    assert!(
        calls.iter().zip(&poisson).all(|(calls, poisson)| (0.995..1.0).contains(&(calls.1 / poisson.1))),
        "{calls:?}"
    );
}

#[test]
fn a_path_adds_the_waits_of_its_links() {
    let flow = "arrivals = { type = 'periodic', period = 3 }\nservice = { type = 'deterministic', value = 0.2 }";
    let link = format!("service = {MIX}\nbackground = [{{ {BURSTY} }}]");
    let one = values(&solve(&text(0.7, flow, &link, "'mean(delay)', 'sd(wait)'")), "periodic-map-g-1");
    let four = values(
        &solve(&text(0.7, flow, &format!("{link}\nrepeat = 4"), "'mean(delay)', 'sd(wait)'")),
        "link-convolution",
    );
    for (index, factor) in [4.0, 2.0].into_iter().enumerate() {
        assert!((four[index].1 - factor * one[index].1).abs() <= four[index].2, "{one:?} {four:?}");
    }
}

fn service() -> impl Strategy<Value = String> {
    (0..5, 0.5..1.0f64).prop_map(|(family, mean)| match family {
        0 => "{ type = 'deterministic', value = 0.8 }".into(),
        1 => MIX.into(),
        2 => format!("{{ type = 'discrete', values = [0.11, {mean}, 1.5], probs = [0.4, 0.3, 0.3] }}"),
        3 => format!("{{ type = 'uniform', min = 0.1, max = '2*{mean}-0.1' }}"),
        _ => format!("{{ type = 'gamma', mean = {mean}, scv = 0.4 }}"),
    })
}

fn markovian() -> impl Strategy<Value = &'static str> {
    select(vec!["type = 'poisson', rate = 'rate'", "type = 'ipp', on_rate = '2*rate', scv = 2", BURSTY])
}

/// `model` must give `least` values that agree.
fn check(scenarios: impl Strategy<Value = String>, cases: u64, (model, least): (&str, usize)) {
    let reports = sound_reports(scenarios, cases);
    let comparisons = reports.iter().flat_map(Report::rows).flat_map(|row| &row.comparisons);
    let agreed = comparisons.filter(|it| it.model == model && it.verdict == Some(Verdict::Agree)).count();
    assert!(agreed >= least, "only {agreed} values of {model} were confirmed");
}

#[test]
fn the_simulator_agrees_on_markovian_flows() {
    let scenarios = (markovian(), service(), service(), 0.15..0.38).prop_map(|(own, size, other, rate)| {
        let node = format!("service = {other}\nbackground = [{{ {BURSTY} }}]");
        text(rate, &format!("arrivals = {{ {own} }}\nservice = {size}"), &node, &format!("{TIMES}, 'mean(abs_ipdv)'"))
    });
    check(scenarios, 6, ("map-g-1", 30));
}

#[test]
fn the_simulator_agrees_on_a_periodic_flow() {
    let scenarios = (2.5..5.0f64, service(), markovian(), service(), 0.2..0.45).prop_map(|(period, size, other, sizes, rate)| {
        let flow = format!("arrivals = {{ type = 'periodic', period = {period:.1} }}\nservice = {size}\n[[flow]]\narrivals = {{ {other} }}");
        text(rate, &flow, &format!("service = {sizes}"), &format!("{TIMES}, 'mean(abs_ipdv)', 'P(ipdv>0.77)'"))
    });
    check(scenarios, 5, ("periodic-map-g-1", 50));
}

#[test]
fn the_simulator_agrees_on_a_periodic_flow_with_priority() {
    let scenarios = (1.0..4.0f64, markovian(), service(), 0.3..0.7).prop_map(|(period, other, sizes, rate)| {
        let flow = format!(
            "arrivals = {{ type = 'periodic', period = {period} }}\nservice = {{ type = 'deterministic', value = 0.2 }}"
        );
        let node = format!("service = {sizes}\ndiscipline = 'priority'\nbackground = [{{ {other} }}]");
        text(rate, &flow, &node, "'mean(delay)', 'sd(wait)', 'p90(pdv)', 'P(wait>0.37)'")
    });
    // At periods like these, it declines the figures that ties leave too uncertain.
    check(scenarios, 8, ("periodic-priority", 14));
}

#[test]
fn the_simulator_agrees_on_bursts_and_copies() {
    let bursts = select(vec![
        "burst = { type = 'discrete', values = [1, 2, 5], probs = [0.5, 0.3, 0.2] }",
        "burst = { type = 'poisson', mean = 2 }",
        "count = 2",
    ]);
    let scenarios = (markovian(), bursts, select(vec![MIX, "{ type = 'deterministic', value = 0.8 }"]), 0.15..0.35);
    let scenarios = scenarios.prop_map(|(own, more, sizes, rate)| {
        let node = format!("service = {sizes}\nbackground = [{{ type = 'ipp', on_rate = 0.2, scv = 2 }}]");
        text(rate, &format!("arrivals = {{ {own}, {more} }}"), &node, TIMES)
    });
    check(scenarios, 6, ("map-g-1", 25));
}

#[test]
fn the_simulator_agrees_on_a_limit_on_the_wait() {
    let scenarios = (service(), 0.5..6.0f64, 0.2..0.45).prop_map(|(sizes, limit, rate)| {
        let flow = format!("arrivals = {{ type = 'poisson', rate = 'rate' }}\nservice = {MIX}");
        let node = format!("service = {sizes}\nmax_wait = {limit}\nbackground = [{{ type = 'poisson', rate = 0.5 }}]");
        text(rate, &flow, &node, "'mean(delay)', 'sd(wait)', 'p90(pdv)', 'P(wait>0.37)', 'P(loss)', 'utilization'")
    });
    check(scenarios, 4, ("max-wait", 20));
}

#[test]
fn the_simulator_agrees_on_a_token_bucket() {
    let sizes = MIX.replace(" }", ", unit = 'kbit' }");
    let shapers = (markovian(), select(vec![1.5, 2.0, 2.777]), 0.8..1.1).prop_map(|(source, depth, rate)| {
        let node = format!("token_bucket = {{ rate = '1 kbit/s', depth = '{depth} kbit' }}");
        text(
            rate,
            &format!("arrivals = {{ {source} }}\nsize = {sizes}"),
            &node,
            "'mean(delay)', 'P(delay>0)', 'p95(wait)'",
        )
    });
    check(shapers, 6, ("token-bucket", 14));
    let frames = "type = 'periodic', period = 3.2, burst = { type = 'discrete', values = [1, 8], probs = [0.7, 0.3] }";
    let (flow, node) = (
        format!("arrivals = {{ {frames} }}\nsize = '0.7 kbit'"),
        "token_bucket = { rate = '1 kbit/s', depth = '2 kbit' }",
    );
    check(Just(text(1.0, &flow, node, "'mean(delay)', 'P(delay>0)'")), 1, ("token-bucket", 2));
    let policers = select(vec![1.0, 2.5, 3.7]).prop_map(|depth| {
        let node = format!("token_bucket = {{ rate = '1 kbit/s', depth = '{depth} kbit', drop = true }}");
        text(0.7, "arrivals = { type = 'poisson', rate = 'rate' }\nsize = '1 kbit'", &node, "'P(loss)'")
    });
    check(policers, 2, ("token-bucket", 2));
}
