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

/// Replies to six probes, of which the fourth is lost.
fn ping() -> String {
    let reply = |(number, time)| format!("64 bytes from 192.0.2.1: icmp_seq={number} ttl=60 time={time} ms\n");
    [(1, 10), (2, 14), (3, 11), (5, 30), (6, 20)].map(reply).concat()
}

/// A folder with these files, and the path of the first.
fn files(texts: &[(&str, &str)]) -> (tempfile::TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    texts.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let first = folder.path().join(texts[0].0).to_str().unwrap().to_owned();
    (folder, first)
}

#[test]
fn round_trips_are_called_so_and_give_no_rate_without_times() {
    let document = json("trace -", &ping());
    let metrics = &document["results"][0]["metrics"];
    assert_eq!(
        (&document["round_trip"], &metrics["lost"], &metrics["rate"]),
        (&true.into(), &1.0.into(), &Value::Null)
    );
    assert!((metrics["mean(abs_ipdv)"].as_f64().unwrap() - 0.017 / 3.0).abs() < 1e-15);
    assert!(lindley(0, "trace - --format csv", &ping()).1.contains("round trips from ping"));
    assert!(lindley(2, "fit -", &ping()).1.contains("no times"));
    assert!(lindley(2, "trace - --column 2", &ping()).1.contains("`--column` is for tables"));
}

#[test]
fn a_clock_offset_leaves_only_the_changes_in_delay() {
    let document = json("trace -", "owd_ms\n-70\n-68\n-69\n");
    let metrics = &document["results"][0]["metrics"];
    assert!(metrics["mean(delay)"].is_null() && document["warnings"].to_string().contains("offset"));
    assert!((metrics["mean(pdv)"].as_f64().unwrap() - 0.001).abs() < 1e-15);
}

#[test]
fn the_first_flag_that_a_message_suggests_works() {
    let cases = [
        ("trace -", "n,a,b\n1,0.5,0.25\n2,1.5,0.75\n3,1.5,0.5\n4,0.25,0.5\n5,2.5,0.25\n6,0.5,0.5\n"),
        ("trace -", "rtt_min_ms,rtt_max_ms\n1,2\n2,3\n"),
        ("trace - --size-column bytes_out", "time,octets_sent\n0.5,60\n1.5,70\n"),
        ("trace - --where host=c", "host,time\na,0.5\na,1.5\n"),
        ("trace - --flow all", "flow,gap\n2,1\n2,1\n2,3\n1,1\n"),
        ("trace -", "time\n2024-01-31 12:00:02\n2024-01-31 12:00:01\n"),
        ("interval -", "a,b\n2,2\n1,1\n"),
        ("interval -", "flow,delay\na,1\nb,2\nb,3\na,2\n"),
    ];
    for (line, input) in cases {
        let (message, command) = (lindley(2, line, input).1, line.split(" --").next().unwrap());
        let flag = message.split('`').find(|part| part.starts_with("--")).unwrap_or_else(|| panic!("{message}"));
        lindley(0, &format!("{command} {flag}"), input);
    }
}

#[test]
fn a_replay_says_how_it_read_its_rows() {
    let scenario = "[[flow]]\narrivals = { type = \"trace\", file = \"t.csv\", where = \"host=a\" }\n\
                    [[node]]\nservice = { type = \"deterministic\", value = 0.5 }\n\
                    [measure]\nmetrics = [\"mean(delay)\"]\n";
    let (_folder, path) = files(&[("s.toml", scenario), ("t.csv", "host,time\na,1\nb,1\na,1\na,4\n")]);
    for command in ["run", "solve"] {
        let told = lindley(0, &format!("{command} {path}"), "").1;
        assert!(
            told.contains(r#"t.csv: times in s from column "time", in the rows where column "host" is "a""#),
            "{told}"
        );
        assert!(told.contains("1 of them repeat"), "{told}");
    }
}

#[test]
fn a_measurement_stands_beside_the_model_and_checks_nothing() {
    let (folder, path) = files(&[("ping.txt", &ping())]);
    let run = "run M/M/1 --load 0.5 --service-time 10ms --batches 40 --batch-size 2000 --metric mean(delay) \
               --metric P(delay>12ms) --metric mean(wait)";
    let plots = folder.path().join("plots");
    let (beside, _) = lindley(0, &format!("{run} --measured {path} --format csv --plots {}", plots.display()), "");
    let (measured, others): (Vec<_>, Vec<_>) = beside.lines().partition(|line| line.contains(",ping.txt,measured,"));
    assert_eq!(others, lindley(0, &format!("{run} --format csv"), "").0.lines().collect::<Vec<_>>());
    let value = |line: &&str| line.strip_suffix(",,").unwrap().rsplit(',').next().unwrap().parse::<f64>().unwrap();
    assert!(matches!(measured.iter().map(value).collect::<Vec<_>>()[..], [mean, 0.6] if (mean - 0.017).abs() < 1e-15));

    let (table, plain) = (lindley(0, &format!("{run} --measured {path}"), "").0, lindley(0, run, "").0);
    assert!(table.contains("does not show mean(wait)") && table.lines().last() == plain.lines().last(), "{table}");
    let tail = std::fs::read_to_string(plots.join("tail-delay.csv")).unwrap();
    assert!(tail.contains("ping.txt (measured),,0.02,0.2,"), "{tail}");
    assert!(lindley(2, &format!("{run} --flow 1"), "").1.contains("--measured"));
    assert!(lindley(2, &format!("{run} --measured -"), "gap\n1\n2\n").1.contains("none of the scenario's metrics"));
}

#[test]
fn an_interval_for_independent_values_is_students() {
    let values: Vec<f64> = Xoshiro256PlusPlus::seed_from_u64(1).random_iter().take(10_000).collect();
    let (csv, _) =
        lindley(0, "interval - --metric mean(x) --warmup 0 --format csv", &column_of(values.iter().copied()));
    let cells: Vec<_> =
        csv.strip_prefix("metric,estimate,low,high,count,dropped,status\n").unwrap().trim().split(',').collect();
    let [estimate, low, high] = [1, 2, 3].map(|at| cells[at].parse::<f64>().unwrap());
    assert_eq!((cells[0], &cells[4..]), ("mean(x)", &["10000", "0", "ok"][..]));
    assert!((estimate - values.iter().sum::<f64>() / 1e4).abs() < 1e-12);
    // A standard error from 64 batches is itself uncertain by 9%.
    assert!(((high - low) / (2.0 * 2.0 * (1.0 / 12e4_f64).sqrt())).ln().abs() < 4.0 * 0.09, "{csv}");
    assert_eq!(json("interval -", &ping())["results"][0]["status"], "too-short");
}

#[test]
fn recorded_service_times_stay_with_their_packets() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let packets: Vec<[f64; 2]> =
        (0..5000).map(|_| [10.0, 9.0].map(|mean| mean * random.sample::<f64, _>(Exp1))).collect();
    let rows: String = packets.iter().map(|[gap, work]| format!("{gap},{}\n", work * 1e3)).collect();
    // A queue with room for three, by hand.
    let (mut now, mut departures, mut total) = (0.0, Vec::<f64>::new(), 0.0);
    for [gap, work] in packets {
        now += gap;
        if departures.iter().rev().take_while(|&&departure| departure > now).count() < 3 {
            departures.push(departures.last().map_or(now, |last| last.max(now)) + work);
            total += departures[departures.len() - 1] - now;
        }
    }
    let scenario = |node: &str| {
        let flow = "[[flow]]\narrivals = { type = \"trace\", file = \"t.csv\", service_column = \"work\" }";
        format!("{flow}\n[[node]]\ncapacity = 3\n{node}\n[measure]\nmetrics = [\"mean(delay)\"]\n")
    };
    let trace = format!("gap_ms,work_us\n{rows}");
    for (node, engine) in [("", "auto"), ("", "calendar"), ("link_rate = \"1 Mbit/s\"", "auto")] {
        let (_folder, path) = files(&[("s.toml", &scenario(node)), ("t.csv", &trace)]);
        let document = json(&format!("run {path} --engine {engine}"), "");
        let delay = document["points"][0]["rows"][0]["estimate"].as_f64().unwrap_or_else(|| panic!("{document}"));
        assert!((1e3 * delay * departures.len() as f64 / total - 1.0).abs() < 1e-9, "{engine}: {delay}");
    }
    let (_folder, path) = files(&[("s.toml", &scenario("[[node]]")), ("t.csv", &trace)]);
    assert!(lindley(2, &format!("run {path}"), "").1.contains("`path` of one node"));
}
