//! Several servers, priorities and networks.

use super::*;

/// Erlang's loss formula by its recursion.
fn erlang_b(servers: u32, offered: f64) -> f64 {
    (1..=servers).fold(1.0, |lost, server| offered * lost / (f64::from(server) + offered * lost))
}

#[test]
fn thousands_of_servers_follow_erlangs_formulas() {
    let lost = erlang_b(5000, 4900.0);
    let lines = flow(&poisson(4900.0), "")
        + "[[node]]\nservice = { type = \"uniform\", min = 0.5, max = 1.5 }\nservers = 5000\ncapacity = 5000";
    assert_close(value(&lines, "erlang-loss", "P(loss)"), lost);
    assert_close(value(&lines, "erlang-loss", "utilization"), 0.98 * (1.0 - lost));
    assert_close(value(&lines, "erlang-loss", "p90(delay)"), 1.4);
    let waiting = queue(&poisson(4900.0), "", 1.0, "servers = 5000");
    assert_close(value(&waiting, "mmc", "P(wait>0.05)"), lost / (1.0 - 0.98 * (1.0 - lost)) * (-5f64).exp());
}

#[test]
fn mmck_with_a_long_buffer_is_mmc() {
    // At 2 the waits have the very rate of the service, where the textbook formula divides by zero.
    for rate in [2.0, 2.5] {
        let [long, unlimited] =
            ["capacity = 600", ""].map(|room| queue(&poisson(rate), "", 1.0, &format!("servers = 3\n{room}")));
        assert_same((&long, "mmck"), (&unlimited, "mmc"), &STAY);
        assert_close(value(&unlimited, "mmc", "mean(queue)"), rate * value(&unlimited, "mmc", "mean(delay)"));
    }
}

fn two_ranks(high: u32, low: u32) -> String {
    flow(&poisson(0.3), &format!("priority = {high}\nservice = {{ type = \"deterministic\", value = 0.5 }}"))
        + &flow(&poisson(0.2), &format!("priority = {low}\nservice = {{ type = \"gamma\", mean = 2, scv = 3 }}"))
        + &node(1.0, "discipline = \"priority\"")
}

#[test]
fn priorities_conserve_work() {
    let waiting_work = |scenario: String| {
        let waits = answers(&scenario, "cobham", "mean(wait)");
        0.15 * waits[0].value + 0.4 * waits[1].value
    };
    // Pollaczek and Khinchine's wait, times the load.
    let fifo = 0.55 * (0.3 * 0.25 + 0.2 * 16.0) / (2.0 * 0.45);
    [(0, 0), (0, 1), (7, 3)].into_iter().for_each(|(high, low)| assert_close(waiting_work(two_ranks(high, low)), fifo));
}

#[test]
fn background_ranks_last() {
    for servers in [1.0, 4.0] {
        let keys = format!("discipline = \"priority\"\nservers = {servers}");
        let ranked = queue(&poisson(0.2), &poisson(0.6), 1.0 / servers, &keys);
        // The first rank waits, if at all, an exponential time at the rate that it alone leaves spare.
        let busy = value(&ranked, "cobham", "P(wait>0)");
        assert_close(value(&ranked, "cobham", "mean(wait)"), busy / 0.8);
        assert_close(value(&ranked, "cobham", "sd(wait)"), (busy * (2.0 - busy)).sqrt() / 0.8);
        assert_same((&ranked, "cobham"), (&ranked, "mmc"), &["mean(queue)"]);
        assert!(answers(&ranked, "mmc", "mean(wait)").is_empty());
    }
}

/// The last rank waits for a busy period of the first, begun by the FIFO wait.
#[test]
fn the_last_rank_has_the_variance_of_a_delayed_busy_period() {
    let ranked =
        flow(&poisson(0.6), "priority = 1") + &flow(&poisson(0.2), "") + &node(1.0, "discipline = \"priority\"");
    let (fifo_mean, fifo_variance) = (4.0, 24.0);
    let variance = fifo_variance / 0.8f64.powi(2) + fifo_mean * 0.2 * 2.0 / 0.8f64.powi(3);
    assert_close(value(&ranked, "cobham", "sd(wait)"), variance.sqrt());
}

#[test]
fn unlike_hops_are_stable_whether_near_or_far_apart() {
    for (slow, fast) in [(1.0, 1.0 + 2f64.powi(-40)), (1.0, 1.5), (1.0, 1e9)] {
        let path = flow(&poisson(0.5), "") + &node(fast + 0.5, "") + &node(slow + 0.5, "");
        let apart: f64 = fast - slow;
        let tail = (-30f64).exp() * (1.0 - slow * (-30.0 * apart).exp_m1() / apart);
        assert_close(value(&path, "mm1-series", "P(delay>30)"), tail);
    }
}

#[test]
fn only_the_means_survive_overtaking() {
    let nodes = |middle: &str| {
        node(1.0, "name = \"a\"") + &node(1.0, &format!("name = \"b\"\n{middle}")) + &node(1.0, "name = \"c\"")
    };
    let long_way = flow(&poisson(0.2), r#"path = ["a", "b", "c"]"#);
    let short_cut = long_way.clone() + &flow(&poisson(0.3), r#"path = ["a", "c"]"#) + &nodes("");
    assert_close(value(&short_cut, "jackson", "mean(delay)"), 2.0 + 1.25 + 2.0);
    assert_declined(&short_cut, "p99(delay)", "another route");
    assert_declined(&(long_way.clone() + &nodes("servers = 2")), "p99(delay)", "several servers at node b");
    assert_declined(&(long_way + &nodes("")), "p99(wait)", "not independent");
}

#[test]
fn kept_sizes_and_bursty_traffic_upstream_break_the_product_form() {
    let links =
        flow(&poisson(0.5), r#"size = { type = "exponential", mean = 1 }"#) + "[[node]]\nlink_rate = 1\nrepeat = 2";
    assert_declined(&links, "mean(delay)", "keeps its size");
    let nodes = node(1.0, &format!("name = \"a\"\nbackground = [{ON_OFF}]")) + &node(1.0, "name = \"b\"");
    let crossing =
        |path: &str| flow(&poisson(0.2), "path = [\"b\"]") + &flow(&poisson(0.3), &format!("path = {path}")) + &nodes;
    assert!(solve(&crossing(r#"["a", "b"]"#), "mean(delay)").rows().next().unwrap().exact().is_none());
    assert_close(value(&crossing(r#"["b", "a"]"#), "mmc", "mean(delay)"), 2.0);
}
