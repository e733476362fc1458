//! M/D/c, GI/M/c, MAP/PH/c and the formulas that stand in for them.

use super::*;

const ERLANG_GAPS: &str = "{ type = 'renewal', gap = { type = 'erlang', k = 3, mean = 0.06 } }";

#[test]
fn phase_type_servers_give_the_exponential_models() {
    let [new, old] = [TWO_PHASES, EXPONENTIAL].map(|service| queue(&poisson(17.0), service, "servers = 20"));
    assert_same((&new, "map-ph-c"), (&old, "mmc"), &[&TIMES[..], &["sd(queue)", "P(wait>9)"]].concat());
    let keys = format!("servers = 2\ncapacity = 9\nbackground = [{}]", poisson(1.8));
    let [new, old] = [TWO_PHASES, EXPONENTIAL].map(|service| queue(CORRELATED, service, &keys));
    assert_same((&new, "map-ph-c"), (&old, "finite-buffer"), &[&TIMES[..], &COUNTS].concat());
}

#[test]
fn renewal_arrivals_agree_by_both_methods() {
    let bursty = "{ type = 'ipp', on_rate = 5, on_to_off = 0.3, off_to_on = 0.2 }";
    for (arrivals, servers) in [(ERLANG_GAPS, "servers = 20"), (bursty, "servers = 3")] {
        let [embedded, phases] = [EXPONENTIAL, TWO_PHASES].map(|service| queue(arrivals, service, servers));
        assert_same((&embedded, "gmc"), (&phases, "map-ph-c"), &[&TIMES[..], &COUNTS[3..]].concat());
    }
}

#[test]
fn poisson_streams_that_differ_are_one_hyperexponential_stream() {
    let keys = "servers = 3\ncapacity = 12";
    let other = "background = [{ type = 'poisson', rate = 0.5, service = { type = 'exponential', rate = 0.4 } }]";
    let streams = queue(&poisson(1.5), EXPONENTIAL, &format!("{keys}\n{other}"));
    let one = queue(&poisson(2.0), "{ type = 'hyperexponential', probs = [0.75, 0.25], rates = [1, 0.4] }", keys);
    assert_same((&streams, "map-ph-c"), (&one, "map-ph-c"), &[&TIMES[..5], &["P(loss)"]].concat());
    assert_close(value(&streams, "map-ph-c", "mean(delay)"), value(&one, "map-ph-c", "mean(wait)") + 1.0, 1e-12);
}

/// Under FIFO with constant service, each server takes every c-th packet.
#[test]
fn constant_servers_wait_as_one_with_erlang_gaps() {
    for (servers, load) in [(2, 0.3), (20, 0.9)] {
        let pooled = queue(&poisson(load * f64::from(servers)), CONSTANT, &format!("servers = {servers}"));
        let gaps = format!("{{ type = 'renewal', gap = {{ type = 'erlang', k = {servers}, mean = '1/{load}' }} }}");
        let metrics = ["mean(wait)", "sd(wait)", "P(wait=0)", "P(wait>0.3)", "P(wait>2)", "P(wait>6.5)", "p99(delay)"];
        assert_same((&pooled, "mdc"), (&queue(&gaps, CONSTANT, "capacity = 80"), "map-g-1-k"), &metrics);
    }
}

#[test]
fn the_two_moment_formulas_scale_the_wait_of_mmc() {
    let markov = value(&queue(&poisson(1.0 / 0.06), EXPONENTIAL, "servers = 20"), "mmc", "mean(wait)");
    let several = value(&queue(ERLANG_GAPS, LOGNORMAL, "servers = 20"), "allen-cunneen", "mean(wait)");
    assert_close(several, markov * (1.0 / 3.0 + 0.5) / 2.0, 1e-12);
    let one = value(&queue("{ type = 'periodic', period = 1.25 }", LOGNORMAL, ""), "kingman-formula", "mean(delay)");
    assert_close(one, 1.0 + 4.0 * 0.25, 1e-12);
}

#[test]
fn too_many_phases_are_declined_with_the_reason() {
    let scenario = queue(&poisson(15.0), "{ type = 'erlang', k = 9, mean = 1 }", "servers = 20");
    assert_declined(&scenario, "mean(wait)", "20 servers with 9 service phases");
}
