//! The tagged flow at an unlimited queue, and the gaps of its source.

use super::*;

const JITTER: [&str; 6] =
    ["p95(interdeparture)", "sd(interdeparture)", "P(interdeparture<0.5)", "mean(abs_ipdv)", "sd(ipdv)", "p5(ipdv)"];

#[test]
fn poisson_traffic_gives_mm1_and_leaves_as_poisson() {
    let mm1 = queue(&poisson(0.2), &poisson(0.6), 1.0, "propagation = 2.5");
    assert_same((&mm1, "tagged-map"), (&mm1, "mmc"), &STAY);
    assert_same((&mm1, "tagged-map"), (&mm1, "burke"), &JITTER[..3]);
    assert_close(value(&mm1, "tagged-map", "P(interdeparture>100)"), (-20f64).exp());
    assert_close(value(&mm1, "tagged-map", "P(queue>499)"), 0.8f64.powi(500));
    assert_close(value(&mm1, "tagged-map", "p50(pdv)"), 5.0 * 2f64.ln());
}

#[test]
fn ipdv_in_mm1_is_laplace_at_any_load() {
    for load in [0.1, 0.95] {
        let mm1 = queue(&poisson(2.0 * load), "", 2.0, "");
        assert_close(value(&mm1, "tagged-map", "mean(abs_ipdv)"), 0.5);
        assert_close(value(&mm1, "tagged-map", "sd(ipdv)"), 0.5f64.sqrt());
        assert_close(value(&mm1, "tagged-map", "P(ipdv<-1.5)"), 0.5 * (-3f64).exp());
        assert_close(value(&mm1, "tagged-map", "p99(abs_ipdv)"), 0.5 * 100f64.ln());
    }
}

/// The two sides come from different sums, and nothing in either makes their means cancel.
#[test]
fn the_two_sides_of_ipdv_balance() {
    let mut scenario = Scenario::from_toml(&queue(CORRELATED, BURSTY, 1.5, "")).unwrap();
    // The trapezoidal rule over ln x, which converges geometrically.
    let grid: Vec<f64> = (-160..=28).map(|step| (0.2 * f64::from(step)).exp()).collect();
    let metrics = grid.iter().flat_map(|x| [format!("P(ipdv>{x:e})"), format!("P(ipdv<-{x:e})")]);
    scenario.set_metrics(&metrics.chain(["mean(abs_ipdv)".into(), "sd(ipdv)".into()]).collect::<Vec<_>>()).unwrap();
    let report = lindley::solve(&scenario, &Options::default()).unwrap();
    let values: Vec<f64> = report.rows().map(|row| row.exact().unwrap().value).collect();
    let integral = |side: usize, power| -> f64 {
        grid.iter().zip(values.chunks(2)).map(|(x, tails)| 0.2 * x.powi(power) * tails[side]).sum()
    };
    assert_close(integral(1, 1), integral(0, 1));
    assert_close(2.0 * integral(1, 1), values[2 * grid.len()]);
    assert_close(2.0 * (integral(0, 2) + integral(1, 2)), values[2 * grid.len() + 1].powi(2));
}

#[test]
fn an_ipp_is_a_hyperexponential_renewal_process() {
    // Gaps at rates 1 or 1/4 with equal chance (Kuczura's conversion).
    let renewal = r#"{ type = "renewal", gap = { type = "hyperexponential", probs = [0.5, 0.5], rates = [1, 0.25] } }"#;
    let ipp = r#"{ type = "ipp", on_rate = 0.625, on_to_off = 0.225, off_to_on = 0.4 }"#;
    let [renewal, ipp] = [renewal, ipp].map(|source| queue(source, BURSTY, 1.2, ""));
    assert_same((&renewal, "tagged-map"), (&ipp, "tagged-map"), &[&STAY[..], &JITTER].concat());
    assert_same((&renewal, "source"), (&ipp, "source"), &["scv(interarrival)", "p95(interarrival)"]);
}

#[test]
fn like_sources_pooled_are_the_same_as_kept_apart() {
    let same_as_map = r#"{ type = "mmpp", generator = [[-0.05, 0.05], [0.1, -0.1]], rates = [0, 0.3] }"#;
    let pooled = queue(CORRELATED, &[ON_OFF; 3].join(", "), 1.5, "");
    let apart = queue(CORRELATED, &[ON_OFF, ON_OFF, same_as_map].join(", "), 1.5, "");
    assert_same((&pooled, "tagged-map"), (&apart, "tagged-map"), &[&STAY[..], &JITTER].concat());
}

#[test]
fn another_flow_is_background_and_a_link_is_a_server() {
    let size = r#"size = { type = "exponential", mean = 2 }"#;
    let two_flows = flow(CORRELATED, size) + &flow(BURSTY, size) + "[[node]]\nlink_rate = 3";
    let one_flow = queue(CORRELATED, BURSTY, 1.5, "");
    assert_same((&two_flows, "tagged-map"), (&one_flow, "tagged-map"), &[&STAY[..], &JITTER].concat());
}

#[test]
fn a_source_with_rates_seven_decades_apart_keeps_littles_law() {
    let generator = "[[-1e-6, 1e-6, 0], [2e-6, -0.100002, 0.1], [0, 10, -10]]";
    let stiff = queue(&format!(r#"{{ type = "mmpp", generator = {generator}, rates = [0.2, 1.1, 5] }}"#), "", 1.0, "");
    let (queue, delay) = (value(&stiff, "tagged-map", "mean(queue)"), answer(&stiff, "tagged-map", "mean(delay)"));
    assert!(queue > 1e4 && delay.error.unwrap() < 1e-8 * delay.value, "{delay:?}");
    assert_close(delay.value, queue + 1.0);
    let p99 = value(&stiff, "tagged-map", "p99(delay)");
    assert_close(value(&stiff, "tagged-map", &format!("P(delay>{p99})")), 0.01);
}

#[test]
fn the_heavy_traffic_limit_is_approached() {
    let at = |load: f64| queue(ON_OFF, &poisson(load - 0.1), 1.0, "");
    let limit = answer(&at(1.0), "heavy-traffic", "p95(interdeparture)");
    assert_eq!(limit.kind, Kind::Limit);
    let near = value(&at(1.0 - 1e-7), "tagged-map", "p95(interdeparture)");
    assert!((near / limit.value - 1.0).abs() < 1e-6, "{near} {limit:?}");
}

#[test]
fn a_source_in_two_forms_has_one_autocorrelation() {
    let gaps = r#"[{ type = "exponential", rate = 1 }, { type = "exponential", rate = 0.25 }]"#;
    let ssmp = format!(r#"{{ type = "ssmp", transitions = [[0.9, 0.1], [0.2, 0.8]], gaps = {gaps} }}"#);
    let map = r#"{ type = "map", d0 = [[-1, 0], [0, -0.25]], d1 = [[0.9, 0.1], [0.05, 0.2]] }"#;
    let [ssmp, map] = [&ssmp, map].map(|source| queue(source, "", 1.0, ""));
    let metrics = ["acf[1](interarrival)", "acf[5](interarrival)", "sd(interarrival)", "p10(interarrival)"];
    assert_same((&ssmp, "source"), (&map, "source"), &metrics);
    // The states' means have variance 2 and the gaps 8; the chain forgets at 0.7 a packet.
    assert_close(value(&map, "source", metrics[1]), 0.25 * 0.7f64.powi(5));
}

#[test]
fn a_percentile_of_gaps_lands_on_an_atom() {
    let gaps = r#"[{ type = "deterministic", value = 0.3 }, { type = "uniform", min = 0, max = 1 }]"#;
    let mixed = queue(&format!(r#"{{ type = "ssmp", transitions = [[0, 1], [1, 0]], gaps = {gaps} }}"#), "", 9.0, "");
    assert_eq!(value(&mixed, "source", "p50(interarrival)"), 0.3);
    assert_close(value(&mixed, "source", "p90(interarrival)"), 0.8);
}

#[test]
fn too_many_phases_are_declined() {
    let erlang = |k: usize| format!(r#"{{ type = "renewal", gap = {{ type = "erlang", k = {k}, mean = 5 }} }}"#);
    assert_declined(&queue(&erlang(20), &erlang(19), 1.0, ""), "mean(delay)", "more than 256 phases");
}
