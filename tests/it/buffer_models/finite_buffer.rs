//! MAP/G/1/K, and a buffer for each class.

use super::*;

const MODEL: &str = "map-g-1-k";

#[test]
fn exponential_service_gives_the_markov_chain() {
    for (background, capacity) in [(poisson(0.2), 2), (BURSTY.into(), 9), (poisson(1.4), 14)] {
        let keys = format!("capacity = {capacity}\nbackground = [{background}]\npropagation = 0.5");
        let [new, old] = [TWO_PHASES, EXPONENTIAL].map(|service| queue(CORRELATED, service, &keys));
        let metrics = [&TIMES[..], &COUNTS[..5], &PATTERNS].concat();
        assert_same((&new, MODEL), (&old, "finite-buffer"), &metrics);
    }
    let [new, old] = [TWO_PHASES, EXPONENTIAL].map(|service| queue(BURSTY, service, "capacity = 1"));
    assert_same((&new, MODEL), (&old, "finite-buffer"), &[&PATTERNS[..], &["P(loss)", "p90(delay)"]].concat());
}

#[test]
fn rare_events_and_long_buffers_keep_their_digits() {
    let [new, old] = [TWO_PHASES, EXPONENTIAL].map(|service| queue(BURSTY, service, "capacity = 60"));
    let rare = ["P(loss)", "P(wait>80)", "P(delay>75)", "P(fec_loss[10+4])", "mean(loss_run)"];
    assert_same((&new, MODEL), (&old, "finite-buffer"), &rare);
    let [new, old] = [TWO_PHASES, EXPONENTIAL].map(|service| queue(&poisson(1.3), service, "capacity = 2000"));
    assert_same((&new, MODEL), (&old, "mmck"), &["P(loss)", "mean(wait)", "sd(wait)", "P(wait>2100)", "p99(delay)"]);
}

#[test]
fn a_long_buffer_is_an_unlimited_one() {
    for service in [CONSTANT, TWO_VALUES, UNIFORM, "{ type = 'gamma', mean = 1, scv = 2.5 }", LOGNORMAL] {
        let [long, unlimited] = ["capacity = 500", ""].map(|keys| queue(&poisson(0.6), service, keys));
        assert_same((&long, MODEL), (&unlimited, "pollaczek-khinchine"), &["mean(wait)", "sd(delay)", "P(wait=0)"]);
        let tails = ["P(wait>1)", "P(wait>2.2)", "P(delay>4.05)", "p99(delay)"];
        assert_same((&long, MODEL), (&unlimited, "wiener-hopf"), &tails);
    }
}

#[test]
fn the_series_gives_the_tail_of_a_discrete_service_on_and_beside_its_kinks() {
    // A trace of continuous service keeps the model off the lattice.
    let trace = format!("background = [{{ type = 'poisson', rate = 1e-15, service = {UNIFORM} }}]");
    let [series, direct] =
        [&trace[..], ""].map(|keys| queue(&poisson(0.9), TWO_VALUES, &format!("capacity = 6\n{keys}")));
    let metrics = [
        "P(wait>1)",
        "P(wait>1.01)",
        "P(wait>2.5)",
        "P(wait>4)",
        "P(wait>9.9)",
        "p99(wait)",
        "P(delay>2.2)",
        "P(pdv=2)",
        "p90(pdv)",
    ];
    assert_same((&series, MODEL), (&direct, MODEL), &metrics);
    // So close to a kink it has fewer digits, and must say so.
    let metrics = ["P(wait>1.0001)", "P(wait>0.999999)", "P(wait>10.999)"];
    for (series, direct) in answers(&series, MODEL, &metrics).iter().zip(answers(&direct, MODEL, &metrics)) {
        assert!((series.value - direct.value).abs() <= series.error.unwrap(), "{series:?} is not {direct:?}");
    }
}

#[test]
fn the_parts_of_the_model_agree_with_one_another() {
    for service in [CONSTANT, TWO_VALUES, LOGNORMAL, UNIFORM] {
        let lossy = queue(CORRELATED, service, &format!("capacity = 5\nbackground = [{BURSTY}]"));
        let of = |metric: &str| value(&lossy, MODEL, metric);
        assert_close(of("mean(losses[15])"), 15.0 * of("P(loss)"), 1e-10);
        assert_close(of("P(losses[15]<=15)"), 1.0, 1e-10);
        // A run begins where a delivered packet is followed by a lost one.
        let runs = 0.5 * of("P(losses[2]=1)");
        assert_close(of("P(loss_run>=4)") * runs, of("P(losses[4]=4)") - of("P(losses[5]=5)"), 1e-9);
        assert_close(integral_of_tail(&lossy, MODEL, of("P(wait>0)"), 20.0), of("mean(wait)"), 2e-5);
    }
}

#[test]
fn short_blocks_with_many_phases_give_the_markov_chain() {
    let keys = format!("capacity = 4\nbackground = [{BURSTY}]");
    let [new, old] = [TWO_PHASES, EXPONENTIAL].map(|service| queue(BURSTY, service, &keys));
    assert_same((&new, MODEL), (&old, "finite-buffer"), &[&PATTERNS[..4], &["P(losses[1]=1)"]].concat());
}

#[test]
fn a_heavy_tail_keeps_littles_law() {
    let pareto = queue(&poisson(0.7), "{ type = 'pareto', shape = 1.5, scale = '1/3' }", "capacity = 20");
    let of = |metric: &str| value(&pareto, MODEL, metric);
    assert_close(of("throughput") * of("mean(delay)"), of("mean(queue)"), 1e-9);
    assert_close(of("throughput"), of("utilization"), 1e-9);
    assert_eq!(of("sd(wait)"), f64::INFINITY);
}

#[test]
fn copies_are_so_many_sources() {
    let talker =
        |count: usize| format!("{{ type = 'ipp', on_rate = 0.6, on_to_off = 0.1, off_to_on = 0.05, count = {count} }}");
    for (service, model) in [(CONSTANT, MODEL), (EXPONENTIAL, "finite-buffer")] {
        let merged = queue(&talker(4), service, "capacity = 8");
        let apart = queue(&talker(1), service, &format!("capacity = 8\nbackground = [{}]", talker(3)));
        let metrics = [&TIMES[..], &PATTERNS, &["P(loss)", "mean(interdeparture)"]].concat();
        assert_same((&merged, model), (&apart, model), &metrics);
    }
}

#[test]
fn mixed_sizes_are_exact_only_for_poisson_streams() {
    let keys = format!("capacity = 6\nbackground = [{{ type = 'poisson', rate = 0.4, service = {UNIFORM} }}]");
    let (smooth, bursty) = (queue(&poisson(0.3), CONSTANT, &keys), queue(BURSTY, CONSTANT, &keys));
    assert_close(value(&smooth, MODEL, "mean(delay)"), value(&smooth, MODEL, "mean(wait)") + 1.0, 1e-12);
    for (scenario, metric) in [(&smooth, "mean(loss_run)"), (&bursty, "P(loss)")] {
        assert_declined(scenario, metric, "differ in their service times");
        assert_eq!(answers(scenario, "mixed-sizes", &[metric])[0].kind, lindley::Kind::Approximation);
    }
}

#[test]
fn a_buffer_for_each_class_under_fifo_has_a_product_form() {
    let flows = flow(&poisson(0.5), "class = 0") + &flow(&poisson(0.8), "class = 1");
    let scenario = format!("{flows}[[node]]\nservice = {EXPONENTIAL}\ncapacity = [1, 2]");
    let (a, b) = (0.5, 0.8);
    let (empty, full) = (1.0 + b + b * b, a * (1.0 + 2.0 * b + 3.0 * b * b));
    assert_close(value(&scenario, "class-buffers", "P(loss)"), full / (empty + full), 1e-13);
    assert_close(value(&scenario, "class-buffers", "mean(wait)"), (b + 2.0 * b * b) / empty, 1e-13);
}

#[test]
fn long_buffers_for_each_class_give_cobhams_wait() {
    let flows = flow(&poisson(0.15), "class = 1")
        + &flow(&poisson(0.2), "class = 0\nservice = { type = 'exponential', rate = 2 }");
    let node = |keys: &str| format!("{flows}[[node]]\nservice = {EXPONENTIAL}\ndiscipline = 'priority'\n{keys}");
    let want = value(&node(""), "cobham", "mean(delay)");
    assert_close(value(&node("capacity = [30, 30]"), "class-buffers", "mean(delay)"), want, 1e-12);
}
