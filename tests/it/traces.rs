//! `lindley trace` and `lindley fit`, on traces made here.

use assert_cmd::Command;
use lindley::Scenario;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

/// Two flows as the simulator writes them. The voice packets take 10, 14, 11 and 30 ms, and the third is lost.
const PACKETS: &str = "flow,sequence,send,receive,size
voice,0,0,0.01,200
=data,0,0.001,0.003,
voice,1,0.02,0.034,200
voice,2,0.04,,200
=data,1,0.011,0.015,
voice,3,0.06,0.071,200
voice,4,0.08,0.11,200
";

/// Standard output and standard error of a command that reads `input` and must end with this status.
fn lindley(status: i32, line: &str, input: &str) -> (String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lindley"));
    let outcome = command.args(line.split(' ')).write_stdin(input).assert().code(status);
    let text = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).unwrap();
    (text(&outcome.get_output().stdout), text(&outcome.get_output().stderr))
}

fn json(line: &str, input: &str) -> Value {
    let document: Value = serde_json::from_str(&lindley(0, &format!("{line} --format json"), input).0).unwrap();
    assert_eq!(document["format_version"], 1);
    document
}

fn column_of(gaps: impl Iterator<Item = f64>) -> String {
    gaps.fold("gap\n".into(), |text, gap| text + &format!("{gap}\n"))
}

/// The exact mean delay of an `arrivals` entry at one server, by the solvers that `lindley solve` uses.
fn mean_delay(entry: &str, mean_service: f64) -> f64 {
    let node = format!("[[node]]\nservice = {{ type = \"exponential\", mean = {mean_service} }}");
    let text = format!("[[flow]]\n{entry}\n{node}\n[measure]\nmetrics = [\"mean(delay)\"]");
    let report = lindley::solve(&Scenario::from_toml(&text).unwrap(), &lindley::Options::default()).unwrap();
    report.points[0].rows[0].comparisons[0].value
}

#[test]
fn send_and_receive_times_give_each_flows_delay_jitter_and_loss() {
    let document = json("trace -", PACKETS);
    let expected = [
        (0, "rate", 50.0),
        (0, "bit_rate", 80_000.0),
        (0, "P(loss)", 0.2),
        (0, "mean(delay)", 0.016_25),
        (0, "mean(abs_ipdv)", 0.0115),
        (0, "p99.9(pdv)", 0.02),
        (0, "throughput", 30.0),
        (1, "mean(delay)", 0.003),
    ];
    for (flow, metric, value) in expected {
        let measured = document["results"][flow]["metrics"][metric].as_f64().unwrap();
        assert!((measured / value - 1.0).abs() < 1e-12, "{metric}: {measured}");
    }
}

#[test]
fn any_metric_can_be_asked_for_and_names_stay_text() {
    let (csv, _) = lindley(0, "trace - --metric P(delay>11ms) --format csv", PACKETS);
    assert_eq!(csv, "flow,metric,window,value,unit\nvoice,P(delay>11ms),,0.5,\n'=data,P(delay>11ms),,0,\n");
    assert_eq!(json("trace - --metric Rate", "gap\n1\n3\n")["results"][0]["metrics"]["rate"], 0.5);
    assert!(lindley(2, "trace - --metric mean(delay)", "gap\n1\n2\n").1.contains("cannot be measured"));
    assert!(!lindley(0, "trace -", &PACKETS.replace("voice", "\x1b[2Jvoice")).0.contains('\x1b'));
}

#[test]
#[cfg(unix)]
fn a_log_behind_standard_output_keeps_what_it_held() {
    let folder = tempfile::tempdir().unwrap();
    let (trace, log) = (folder.path().join("gaps.csv"), folder.path().join("log"));
    std::fs::write(&trace, "gap\n1\n3\n").unwrap();
    for name in ["/dev/stdout", "/dev/fd/1"] {
        std::fs::write(&log, "earlier\n").unwrap();
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_lindley"));
        command.arg("trace").arg(&trace).args(["--metric", "rate", "--format", "csv", "--out", name]);
        assert!(command.stdout(std::fs::File::options().append(true).open(&log).unwrap()).status().unwrap().success());
        let text = std::fs::read_to_string(&log).unwrap();
        assert!(text.starts_with("earlier\nflow,metric,window,value,unit\n,rate,,0.5,"), "{text}");
    }
}

#[test]
fn messages_name_the_flag_to_use() {
    assert!(lindley(2, "trace -", "1\n2\n3\n").1.contains("`--values times` or `--values gaps`"));
    assert!(lindley(2, "fit -", PACKETS).1.contains("`--flow 1`"));
    assert!(lindley(2, "fit - --flow voice", PACKETS).1.contains("at least 10 gaps"));
    assert!(lindley(2, "fit - --states 33", "").1.contains("from 1 to 32"));
}

#[test]
fn a_fit_to_a_simulated_mmpp_recovers_its_queue() {
    const TRUTH: &str = r#"arrivals = { type = "mmpp", generator = [[-5, 5], [20, -20]], rates = [50, 300] }"#;
    let (leaving, sending) = ([5.0, 20.0], [50.0, 300.0]);
    let (mut random, mut state) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    let mut next_gap = || {
        let mut gap = 0.0;
        loop {
            gap += random.sample::<f64, _>(Exp1) / (leaving[state] + sending[state]);
            if random.random_bool(sending[state] / (leaving[state] + sending[state])) {
                return gap;
            }
            state = 1 - state;
        }
    };
    let (entry, quality) = lindley(0, "fit - --states 2", &column_of((0..400_000).map(|_| next_gap())));
    assert!(quality.contains("MMPP with 2 states") && !quality.contains("warning"), "{quality}");
    for load in [0.2_f64, 0.5, 0.8] {
        // In heavy traffic the mean of n delays has a relative variance of 2(I + 1)/(n(1 − load)²) (Whitt,
        // "Planning queueing simulations"). The index of dispersion I is 9 here.
        let standard_error = (20.0 / 400_000_f64).sqrt() / (1.0 - load);
        let ratio = mean_delay(&entry, load / 100.0) / mean_delay(TRUTH, load / 100.0);
        assert!(ratio.ln().abs() < 4.0 * standard_error, "load {load}: {ratio}");
    }
}

#[test]
fn the_printed_entry_has_the_rate_and_the_delays_that_the_report_claims() {
    let batches = (0..2000).map(|packet| if packet % 4 == 0 { 4e-6 } else { 0.0 });
    let trace = column_of(batches);
    for states in [1, 5] {
        let document = json(&format!("fit - --states {states}"), &trace);
        let (entry, comparisons) = (document["entry"].as_str().unwrap(), document["comparisons"].as_array().unwrap());
        assert!((comparisons[0]["fit"].as_f64().unwrap() / 1e6 - 1.0).abs() < 1e-6);
        for comparison in comparisons.iter().filter(|comparison| comparison["metric"] == "mean(delay)") {
            let solved = mean_delay(entry, comparison["mean_service"].as_f64().unwrap());
            assert!((solved / comparison["fit"].as_f64().unwrap() - 1.0).abs() < 1e-6, "{comparison}: {solved}");
        }
        let is_doubted = document["warnings"].to_string().contains("off by a factor");
        assert_eq!(is_doubted, document["worst_factor"].as_f64().unwrap() > 1.5);
    }
}

#[test]
fn periodic_gaps_get_the_most_regular_source_on_any_number_of_threads() {
    let trace = column_of(std::iter::repeat_n(0.02, 100));
    let document = json("fit - --states 4 --threads 1", &trace);
    // No source of n states has an SCV below Erlang's 1/n (Aldous and Shepp).
    assert!((document["comparisons"][1]["fit"].as_f64().unwrap() - 0.25).abs() < 1e-3, "{document}");
    assert!(document["warnings"].to_string().contains("more regular than 4 states"));
    assert_eq!(document, json("fit - --states 4 --threads 3", &trace));
}
