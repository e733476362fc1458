//! Links that lose packets.

use super::*;

const MODEL: &str = "link-loss";
const GILBERT: &str = "link_loss = { good_to_bad = 0.05, bad_to_good = 0.3 }";
const FAST: &str = "{ type = 'deterministic', value = 0.1 }";

#[test]
fn independent_losses_along_a_path_are_binomial() {
    let path = queue(BURSTY, FAST, "link_loss = 0.1\nrepeat = 3");
    let last = |metric: &str| solve(&path, &[metric]).rows().last().unwrap().exact().unwrap().value;
    let kept = 0.9f64.powi(3);
    assert_close(last("P(loss)"), 1.0 - kept, 1e-13);
    assert_close(last("P(losses[4]=1)"), 4.0 * (1.0 - kept) * kept.powi(3), 1e-13);
    assert_close(last("mean(loss_run)"), 1.0 / kept, 1e-13);
}

#[test]
fn other_traffic_steps_gilberts_chain_alike_by_both_methods() {
    let gaps = "{ type = 'renewal', gap = { type = 'erlang', k = 2, mean = 1 } }";
    let nearly_poisson = "{ type = 'mmpp', generator = [[-1, 1], [1, -1]], rates = [2, 2.0000000000001] }";
    let [renewal, markov] =
        [&poisson(2.0), nearly_poisson].map(|other| queue(gaps, FAST, &format!("{GILBERT}\nbackground = [{other}]")));
    assert_same((&renewal, MODEL), (&markov, MODEL), &PATTERNS);
    assert!(value(&renewal, MODEL, "mean(loss_run)") < 0.6 / 0.3);
}

#[test]
fn a_lossy_link_behind_a_buffer_adds_its_losses() {
    let [sound, lossy] = ["", "link_loss = 0.1"].map(|keys| queue(BURSTY, CONSTANT, &format!("capacity = 3\n{keys}")));
    let of = |scenario: &str, metric: &str| value(scenario, "map-g-1-k", metric);
    assert_close(1.0 - of(&lossy, "P(loss)"), 0.9 * (1.0 - of(&sound, "P(loss)")), 1e-13);
    assert_close(of(&lossy, "P(losses[5]=0)"), 0.9f64.powi(5) * of(&sound, "P(losses[5]=0)"), 1e-12);
    assert_close(of(&lossy, "mean(losses[5])"), 5.0 * of(&lossy, "P(loss)"), 1e-12);
    assert_declined(&lossy, "mean(loss_run)", "");
}

#[test]
fn an_unknown_order_of_sending_is_declined() {
    assert_declined(&queue(BURSTY, EXPONENTIAL, &format!("{GILBERT}\nservers = 2")), "mean(loss_run)", "overtake");
    let periodic = format!("{GILBERT}\nbackground = [{{ type = 'periodic', period = 1 }}]");
    assert_declined(&queue(BURSTY, FAST, &periodic), "mean(loss_run)", "steps Gilbert's chain");
}
