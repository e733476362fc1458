//! Losses at a finite buffer.

use super::*;

const MODEL: &str = "finite-buffer";

#[test]
fn a_long_buffer_is_an_unlimited_one() {
    let [long, unlimited] = ["capacity = 900", ""].map(|keys| queue(CORRELATED, BURSTY, 1.8, keys));
    assert_same((&long, MODEL), (&unlimited, "tagged-map"), &STAY);
}

#[test]
fn poisson_arrivals_give_mmck() {
    let mmck = queue(&poisson(1.5), &poisson(2.0), 1.0, "servers = 3\ncapacity = 12\npropagation = 1");
    assert_same((&mmck, MODEL), (&mmck, "mmck"), &[&STAY[..], &["P(loss)", "throughput", "utilization"]].concat());
}

#[test]
fn tiny_losses_and_heavy_overload_keep_their_digits() {
    let light = queue(&poisson(0.2), &poisson(0.3), 1.0, "capacity = 300");
    assert_close(value(&light, MODEL, "P(loss)"), 0.5f64.powi(301));
    assert_close(value(&light, MODEL, "mean(losses[30])"), 30.0 * 0.5f64.powi(301));
    let flooded = queue(&poisson(1.0), &poisson(3.0), 1.0, "capacity = 2000");
    assert_close(value(&flooded, MODEL, "P(loss)"), 0.75);
    assert_close(value(&flooded, MODEL, "mean(wait)"), 1999.0 - 1.0 / 3.0);
}

#[test]
fn blocks_and_runs_agree_with_the_share_lost() {
    let lossy = queue(CORRELATED, BURSTY, 0.9, "capacity = 6");
    let of = |metric: &str| value(&lossy, MODEL, metric);
    assert_close(of("mean(losses[40])"), 40.0 * of("P(loss)"));
    assert_close(of("P(losses[40]<=40)"), 1.0);
    assert_close(of("P(fec_loss[40+0])"), of("P(loss)"));
    // A run begins where a delivered packet is followed by a lost one.
    let runs = 0.5 * of("P(losses[2]=1)");
    assert_close(of("mean(loss_run)"), of("P(loss)") / runs);
    assert_close(of("P(loss_run>=5)") * runs, of("P(losses[5]=5)") - of("P(losses[6]=6)"));
}

#[test]
fn work_done_is_work_accepted() {
    let shared = flow(CORRELATED, "") + &flow(BURSTY, "") + &node(0.4, "servers = 2\ncapacity = 9");
    let delivered: f64 = answers(&shared, MODEL, "throughput").iter().map(|answer| answer.value).sum();
    assert_close(value(&shared, MODEL, "utilization"), delivered / 0.8);
}

/// Each Poisson arrival, lost or not, leaves one place full.
#[test]
fn losses_at_one_place_are_independent() {
    let single = queue(&poisson(0.3), &poisson(0.5), 1.0, "capacity = 1");
    let metrics = ["P(losses[10]=3)", "P(fec_loss[8+2])", "sd(loss_run)"];
    assert_same((&single, MODEL), (&single, "independent-losses"), &metrics);
    assert_eq!(answer(&single, "independent-losses", metrics[0]).kind, Kind::Approximation);
}

#[test]
fn losses_carry_along_a_path_only_if_no_later_node_loses() {
    let first = queue(BURSTY, "", 0.5, "capacity = 4");
    assert_same((&(first.clone() + &node(1.0, "")), MODEL), (&first, MODEL), &["P(loss)", "P(fec_loss[8+2])"]);
    assert!(answers(&(first + &node(1.0, "capacity = 4")), MODEL, "P(loss)").is_empty());
}

#[test]
fn a_block_past_the_budget_is_declined() {
    assert_declined(&queue(BURSTY, ON_OFF, 0.5, "capacity = 20000"), "P(losses[4000]=0)", "budget of work");
}
