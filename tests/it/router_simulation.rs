//! The simulator's router features against theory.

use std::process::Command;

/// Each row of a short run: its flow, its metric, the estimate and its standard error.
fn simulate(scenario: &str) -> Vec<(String, String, f64, f64)> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("scenario.toml");
    std::fs::write(&file, scenario).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_lindley"))
        .arg("run")
        .arg(&file)
        .args(["--format", "csv", "--batches", "32", "--batch-size", "8000", "--threads", "1"])
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let rows = csv::Reader::from_reader(&output.stdout[..]).into_deserialize();
    rows.map(Result::unwrap)
        .map(|row: std::collections::HashMap<String, String>| {
            let number = |key: &str| row[key].parse().unwrap_or(f64::NAN);
            (row["flow"].clone(), row["metric"].clone(), number("estimate"), (number("high") - number("low")) / 4.0)
        })
        .collect()
}

/// Requires each metric of a flow, or of any if that is empty, to be within 4.5 small standard errors of its value.
pub fn agrees(system: &str, expected: &[(&str, &str, f64)]) {
    let mut metrics: Vec<_> = expected.iter().map(|it| it.1).collect();
    metrics.dedup();
    let rows = simulate(&format!("{system}\n[measure]\nmetrics = {metrics:?}"));
    for &(flow, metric, value) in expected {
        let row = rows.iter().find(|row| row.1 == metric && (flow.is_empty() || row.0 == flow));
        let &(.., estimate, error) = row.unwrap_or_else(|| panic!("no {metric} in {rows:?}"));
        let error = if error.is_nan() { 0.0 } else { error };
        let is_close = (estimate - value).abs() <= 4.5 * error + 1e-9 && error <= 0.05 * value.abs() + 1e-9;
        assert!(is_close, "{flow} {metric}: {estimate} ± {error}, not {value}, in\n{system}");
    }
}

pub fn queue(arrivals: &str, node: &str) -> String {
    format!("[[flow]]\narrivals = {{ {arrivals} }}\n[[node]]\n{node}")
}

pub const EXPONENTIAL: &str = "service = { type = 'exponential', rate = 1 }";
pub const CONSTANT: &str = "service = { type = 'deterministic', value = 1 }";

#[test]
fn poisson_copies_merge_into_a_poisson_process_and_keep_their_own_gaps() {
    let system = queue("type = 'poisson', rate = 0.05, count = 10", EXPONENTIAL);
    agrees(&system, &[("", "mean(delay)", 2.0), ("", "mean(interarrival)", 20.0)]);
}

#[test]
fn a_burst_waits_for_earlier_bursts_and_for_itself() {
    // A burst is one M/D/1 customer of length 3, and its packets wait 0, 1 and 2 more.
    let system = queue("type = 'poisson', rate = 0.2, burst = 3", CONSTANT);
    agrees(&system, &[("", "mean(wait)", 0.2 * 9.0 / (2.0 * 0.4) + 1.0)]);
}

#[test]
fn talkers_send_for_their_share_of_the_time() {
    let talker = "type = 'on_off', period = 4, count = 3, on = { type = 'exponential', mean = 10 }, \
                  off = { type = 'exponential', mean = 30 }";
    agrees(&queue(talker, CONSTANT), &[("", "throughput", 3.0 / 16.0)]);
}

#[test]
fn gilbert_losses_come_in_geometric_runs() {
    let node = format!("{EXPONENTIAL}\nlink_loss = {{ good_to_bad = 0.05, bad_to_good = 0.25 }}");
    agrees(&queue("type = 'poisson', rate = 0.5", &node), &[("", "P(loss)", 1.0 / 6.0), ("", "mean(loss_run)", 4.0)]);
}

#[test]
fn a_bucket_of_one_packet_is_a_server_of_constant_time() {
    let bucket = |drop: bool| {
        format!(
            "[[flow]]\narrivals = {{ type = 'poisson', rate = '500/s' }}\nsize = '1000 B'\n\
             [[node]]\ntoken_bucket = {{ rate = '8 Mbit/s', depth = '1000 B', drop = {drop} }}"
        )
    };
    agrees(&bucket(false), &[("", "P(delay>0)", 0.5)]);
    agrees(&bucket(true), &[("", "P(loss)", 1.0 / 3.0)]);
}

#[test]
fn overloaded_classes_share_the_server_by_weight() {
    for discipline in ["drr", "wfq"] {
        let flow = |name, class, service| {
            format!(
                "[[flow]]\nname = '{name}'\narrivals = {{ type = 'poisson', rate = 2 }}\nclass = {class}\n\
                 service = {{ type = 'uniform', min = 0, max = {service} }}\n"
            )
        };
        let node = format!("[[node]]\ndiscipline = '{discipline}'\nweights = [3, 1]\ncapacity = [50, 50]");
        let system = flow("a", 0, 4) + &flow("b", 1, 1) + &node;
        agrees(&system, &[("a", "throughput", 0.75 / 2.0), ("b", "throughput", 0.25 / 0.5)]);
    }
}

#[test]
fn short_chains_favour_no_place_among_periodic_calls() {
    // The other call came within the last unit one time in 2.5, and then half of its service is left on average.
    let system = queue("type = 'periodic', period = 2.5, count = 2", CONSTANT);
    agrees(&format!("[run]\nwarmup = 31\n{system}"), &[("", "mean(wait)", 0.2), ("", "P(wait>0)", 0.4)]);
}

#[test]
fn a_buffer_of_bytes_holds_as_many_packets_as_fit() {
    // 350 bytes hold three packets, so this is M/M/1/3 at load 1, which is full a quarter of the time.
    let flow = "[[flow]]\narrivals = { type = 'poisson', rate = '1/s' }\nsize = '100 B'";
    let node = "[[node]]\nservice = { type = 'exponential', mean = '1 s' }\ncapacity = '350 B'";
    agrees(&format!("{flow}\n{node}"), &[("", "P(loss)", 0.25)]);
}

#[test]
fn periodic_calls_that_fill_the_link_need_only_a_short_warm_up() {
    // The other call came within the last unit half of the time.
    agrees(&queue("type = 'periodic', period = 2, count = 2", CONSTANT), &[("", "mean(wait)", 0.25)]);
}
