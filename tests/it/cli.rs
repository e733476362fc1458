//! The command line: flags, streams, files and exit statuses.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

/// M/M/1 with a service rate of 1, whose mean delay is 1 / (1 − load).
pub const QUEUE: &str = r#"
[vars]
load = 0.5

[[flow]]
arrivals = { type = "poisson", rate = "load" }

[[node]]
service = { type = "exponential", rate = 1 }

[measure]
metrics = ["mean(delay)"]
"#;

/// A folder that holds a scenario as `queue.toml`, and in which commands run.
pub struct Desk(TempDir);

pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Desk {
    pub fn with(scenario: &str) -> Self {
        let desk = Self(TempDir::new().unwrap());
        fs::write(desk.path().join("queue.toml"), scenario).unwrap();
        desk
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lindley"));
        command.args(line.split_whitespace()).current_dir(self.path()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs a command that must end with this status.
    pub fn expect(&self, status: i32, line: &str) -> Outcome {
        let outcome = Outcome::from(self.command(line).output().unwrap());
        assert_eq!(outcome.status, status, "lindley {line}\n{}{}", outcome.stdout, outcome.stderr);
        outcome
    }

    /// Runs a command that must be refused with these words, and print no result.
    pub fn refuses(&self, line: &str, words: &str) {
        let outcome = self.expect(2, line);
        assert!(outcome.stderr.contains(words) && outcome.stdout.is_empty(), "lindley {line}\n{}", outcome.stderr);
    }
}

impl From<std::process::Output> for Outcome {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code().unwrap_or(-1), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

/// One column of CSV text.
pub fn column(text: &str, name: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let place = reader.headers().unwrap().iter().position(|header| header == name).expect(name);
    reader.records().map(|record| record.unwrap()[place].to_owned()).collect()
}

#[test]
fn every_command_has_an_example_in_its_help() {
    let desk = Desk::with("");
    let help = desk.expect(0, "--help").stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<_> = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(commands.contains(&"run") && commands.contains(&"completions"), "{commands:?}");
    for command in commands.into_iter().filter(|command| !["", "help"].contains(command)) {
        let help = desk.expect(0, &format!("{command} --help")).stdout;
        assert!(
            help.split_once("Example").is_some_and(|(_, rest)| rest.contains(&format!("lindley {command}"))),
            "{help}"
        );
    }
    assert_eq!(desk.expect(0, "--version").stdout, format!("lindley {}\n", env!("CARGO_PKG_VERSION")));
    assert!(desk.expect(0, "completions bash").stdout.contains("--batch-size"));
}

#[test]
fn a_printed_example_solves_as_the_embedded_one() {
    let desk = Desk::with(&Desk::with("").expect(0, "example mm1").stdout);
    assert!(desk.expect(0, "example").stdout.contains("mm1"));
    let solved = |name: &str| desk.expect(0, &format!("solve {name} --metric mean(delay) --format csv")).stdout;
    assert_eq!(solved("queue.toml"), solved("mm1"));
    desk.refuses("example mm", "mm1");
    fs::write(desk.path().join("short.toml"), desk.expect(0, "example M/M/c/K").stdout).unwrap();
    assert_eq!(solved("short.toml"), solved("M/M/c/K"));
}

#[test]
fn load_sweeps_and_metric_replaces() {
    let csv = Desk::with(QUEUE).expect(0, "solve queue.toml --load 0.25,0.75 --metric utilization --format csv").stdout;
    assert_eq!(column(&csv, "load"), ["0.25", "0.75"]);
    assert_eq!(column(&csv, "metric"), ["utilization"; 2]);
    assert_eq!(column(&csv, "value"), ["0.25", "0.75"]);
}

#[test]
fn results_go_to_stdout_and_are_the_same_on_any_number_of_threads() {
    let desk = Desk::with(QUEUE);
    let one = desk.expect(0, "run queue.toml --batches 2e1 --batch-size 1e4 --threads 1 --format json");
    let two = desk.expect(0, "run queue.toml --batches 20 --batch-size 10_000 --threads 2 --format json");
    assert_eq!(one.stdout, two.stdout);
    assert!(one.stderr.contains("packets/s") && !one.stderr.contains(['\x1b', '\r']), "{}", one.stderr);
}

#[test]
fn a_stored_run_is_repeated_with_its_seed_and_length() {
    for table in ["", "[run]\nbatches = 10\nBatch-Size = 3000\nseed = 2"] {
        let desk = Desk::with(&format!("{QUEUE}{table}"));
        for flags in ["--seed 18446744073709551615 --batch-size 2e3 --confidence 99%", "--precision 0.1 --warmup 500"] {
            let first = desk.expect(0, &format!("run queue.toml {flags} --format csv --out stored.json")).stdout;
            assert_eq!(desk.expect(0, "run stored.json --format csv").stdout, first, "{table} {flags}");
            assert_ne!(desk.expect(0, "run stored.json --seed 3 --format csv").stdout, first);
        }
    }
}

#[test]
fn sizes_that_multiply_past_memory_are_refused() {
    let path = QUEUE.replace("[measure]", "repeat = 1000\n[measure]\nper_hop = true");
    let batches = ["{ type = 'batch', size = { type = 'poisson', mean = 6e5 } }"; 2].join(",");
    let bursts = format!(
        "time = 'slotted'\n[[flow]]\narrivals = {{ type = 'poisson', rate = 1 }}\n[[node]]\ncapacity = 9\n\
         service = {{ type = 'deterministic', value = 1 }}\nbackground = [{batches}]"
    );
    for (scenario, line, limit) in [
        (&path, "solve queue.toml --load 0.1..0.9:0.001 --metric sd(wait) --metric P(loss)", "more rows than"),
        (&path, "run queue.toml --metric p50(delay) --metric p90(delay) --metric p99(delay)", "3003 percentiles"),
        (&bursts, "run queue.toml", "bursts add up"),
    ] {
        let message = Desk::with(scenario).expect(2, line).stderr;
        assert!(message.contains(limit), "{line}: {message}");
    }
}

#[test]
fn advice_names_what_would_help() {
    let desk = Desk::with(QUEUE);
    for (line, advice) in [
        ("run queue.toml --batches 20 --batch-size 1e3 --precision 0.001", "raise --batches"),
        ("run queue.toml --max-packets 2e4 --precision 0.001", "raise --max-packets"),
        ("solve queue.toml --metric p0.95(delay)", "did you mean p95?"),
    ] {
        let warnings = desk.expect(0, line).stderr;
        assert!(warnings.contains(advice), "{line}: {warnings}");
    }
    let with_cv = QUEUE.replace(r#""exponential", rate = 1"#, r#""gamma", mean = 1, cv = 2"#);
    assert!(Desk::with(&with_cv).expect(2, "solve queue.toml").stderr.contains("its square"));
}

#[test]
fn a_disagreement_exits_1_after_writing_everything() {
    let desk = Desk::with(&format!("{QUEUE}[[expect]]\nmetric = 'mean(delay)'\nvalue = 3.0\n"));
    for command in ["solve queue.toml", "run queue.toml --batches 20 --batch-size 1e4"] {
        assert!(desk.expect(1, &format!("{command} --out result.CSV")).stdout.contains("disagree"));
        assert!(column(&desk.read("result.CSV"), "verdict").contains(&"disagree".into()));
    }
}

#[test]
fn overload_is_a_warning_in_a_sweep_and_an_error_alone() {
    let desk = Desk::with(QUEUE);
    let outcome = desk.expect(0, "solve queue.toml --load 0.5,1.5");
    assert!(outcome.stdout.contains("1 point overloaded") && outcome.stderr.contains("warning: load = 1.5"));
    desk.refuses("solve queue.toml --load 1.5", "1.5");
}

#[test]
fn bad_flags_say_what_to_write() {
    let desk = Desk::with(QUEUE);
    desk.refuses("", "Usage");
    desk.refuses("run missing.toml", "missing.toml");
    desk.refuses("run queue.toml --batches 1.5", "1e6");
    desk.refuses("run queue.toml --seed -1", "whole number");
    desk.refuses("run queue.toml --confidence 95", "95%");
    desk.refuses("run queue.toml --set load", "load=0.8");
    desk.refuses("run queue.toml --load 0.5 --set load=0.6", "load=0.5,0.6");
    desk.refuses("coverage queue.toml --method best", "batch-means");
    desk.refuses("run queue.toml --precision 5", ": 5%");
    desk.refuses("run queue.toml --packets 1e6", "--max-packets");
    desk.refuses("run queue.toml --load 0.1:0.9:0.1", "0.1..0.9:0.1");
    desk.refuses("run queue.toml --set hops=2", "under [vars]");
    desk.refuses("run queue.toml --format html", "--out report.html");
    desk.refuses("run queue.toml --rho 0.8", "--set VAR=VALUE");
    desk.refuses("run queue.toml --laod 0.8", "similar argument exists: '--load'");
    desk.refuses("run queue.toml load=0.8", "--set load=0.8");
    desk.refuses("solve queue.toml --seed 2", "a flag of: run");
    desk.refuses("queue.toml", "lindley run queue.toml");
    desk.refuses("solve M/M/1 --load 0.5 --metric wait", "M/M/1: unknown metric `wait`\n");
}

#[test]
fn a_var_named_like_a_column_of_one_command_gets_a_heading_of_its_own() {
    let desk = Desk::with(
        &QUEUE.replace("load", "limit").replace("0.5", "'Bias'\nBias = 0.5\nmass = 1").replace("= 1 }", "= 'mass' }"),
    );
    let covered = desk.expect(0, "coverage queue.toml --replications 2 --batch-size 100 --format csv").stdout;
    assert!(covered.starts_with("limit,vars.Bias,mass,flow,"), "{covered}");
    let sized = desk.expect(0, "size queue.toml --find mass=1..2 --require utilization<0.9 --format csv").stdout;
    assert_eq!([column(&sized, "vars.limit"), column(&sized, "limit")], [["0.5"], ["0.9"]]);
    desk.expect(0, "solve queue.toml --plots plots");
    assert!(desk.read("plots/distributions.csv").starts_with("limit,Bias,vars.mass,flow,"));
}

#[test]
fn a_replay_is_shown_as_a_fact_about_its_trace() {
    let replay = "[vars]\nroom = 500\n[[flow]]\narrivals = { type = 'trace', file = 'gaps.txt' }\n\
                  [[node]]\nservice = { type = 'deterministic', value = 1.01 }\ncapacity = 'room'";
    let desk = Desk::with(replay);
    // Each packet waits 0.51 longer than the one before, so the mean wait is 0.51 × 399 / 2.
    fs::write(desk.path().join("gaps.txt"), "gap\n".to_owned() + &"0.5\n".repeat(400)).unwrap();
    let table = desk.expect(0, "run queue.toml --metric mean(wait)").stdout;
    assert!(table.contains(" 101.7 "), "{table}");
    let size = |limit: &str| desk.expect(0, &format!("size queue.toml --find room=1..500 --require P(loss)<{limit}"));
    assert!(size("1e-6").stdout.contains("cannot show a share below 0.0025"));
    assert!(!size("0.1").stdout.contains("cannot show"));
}

#[test]
fn outputs_are_checked_before_the_run_starts() {
    let desk = Desk::with(QUEUE);
    fs::create_dir(desk.path().join("folder.csv")).unwrap();
    // This run would take days.
    let refuses = |flags: &str, words| desk.refuses(&format!("run queue.toml --batch-size 1e12 {flags}"), words);
    refuses("--out nowhere/result.csv", "nowhere does not exist");
    refuses("--out result.xlsx", ".csv, .json");
    refuses("--out folder.csv", "is a folder");
    refuses("--plots queue.toml", "a file has that name");
    refuses("--out same.csv --packets ./same.csv", "two outputs");
    refuses("--out folder.csv/../queue.toml --format csv", "reads that file");
    refuses("--packets queue.toml", "reads that file");
    assert_eq!(desk.read("queue.toml"), QUEUE);
    assert_eq!(fs::read_dir(desk.path()).unwrap().count(), 2);
}

#[test]
fn no_output_replaces_a_trace_that_the_scenario_replays() {
    let desk = Desk::with(&QUEUE.replace(r#""poisson", rate = "load""#, r#""trace", file = "results.csv""#));
    fs::write(desk.path().join("results.csv"), "gap\n1\n2\n").unwrap();
    for flags in ["--out results.csv", "--packets results.csv", "--plots ."] {
        desk.refuses(&format!("run queue.toml {flags}"), "reads that file");
    }
}

#[test]
fn packets_are_written_beside_the_results() {
    let desk = Desk::with(QUEUE);
    assert!(
        desk.expect(0, "run queue.toml --batches 10 --batch-size 100 --packets p.csv").stdout.contains("mean(delay)")
    );
    assert!(column(&desk.read("p.csv"), "receive").len() >= 1000);
}

#[test]
fn the_packets_written_are_those_measured_and_a_limit_is_told() {
    let desk = Desk::with(QUEUE);
    let results = desk.expect(0, "run queue.toml --precision 0.02 --warmup 5000 --packets p.csv --format csv").stdout;
    let numbers = |text: &str, name| column(text, name).iter().map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>();
    let [sent, received] = ["send", "receive"].map(|name| numbers(&desk.read("p.csv"), name));
    let mean = sent.iter().zip(&received).map(|(sent, received)| received - sent).sum::<f64>() / sent.len() as f64;
    assert_eq!(sent.len() as f64, numbers(&results, "packets")[0]);
    assert!(sent.is_sorted() && (mean / numbers(&results, "estimate")[0] - 1.0).abs() < 1e-9, "{mean}\n{results}");

    let warning = desk.expect(0, "run queue.toml --precision 0.05 --packets p.csv --packets-limit 10").stderr;
    assert!(warning.contains("first 10 of") && warning.contains("--packets-limit"), "{warning}");
    assert_eq!(desk.read("p.csv").lines().count(), 11);
}

#[test]
#[cfg(target_os = "linux")]
fn an_inherited_order_to_ignore_ctrl_c_is_kept() {
    let desk = Desk::with(QUEUE);
    // Between its two pipes the command has run, and so has had its chance to take the signal over.
    let script = "trap '' INT; mkfifo pipe.csv pipe2.csv; \"$0\" run queue.toml --batch-size 1e4 --out pipe.csv --packets pipe2.csv & \
        cat pipe.csv >/dev/null; grep SigIgn /proc/$!/status; cat pipe2.csv >/dev/null; wait $!";

    let output =
        Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_lindley")]).current_dir(desk.path()).output();
    let outcome = Outcome::from(output.unwrap());
    let mask = outcome.stdout.lines().find_map(|line| line.strip_prefix("SigIgn:")).unwrap();
    assert!(outcome.status == 0 && u64::from_str_radix(mask.trim(), 16).unwrap() & 2 != 0, "{}", outcome.stdout);
}

#[test]
fn a_closed_pipe_is_quiet_and_loses_no_file() {
    let desk = Desk::with(QUEUE);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let outcome = Outcome::from(desk.command("solve queue.toml --out kept.json").stdout(writer).output().unwrap());
    assert!(outcome.status == 0 && !outcome.stderr.contains("error"), "{}", outcome.stderr);
    assert!(desk.read("kept.json").contains("mean(delay)"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let desk = Desk::with(QUEUE);
    for line in ["solve queue.toml", "example", "--help"] {
        let full = fs::File::options().write(true).open("/dev/full").unwrap();
        let outcome = Outcome::from(desk.command(line).stdout(full).output().unwrap());
        assert!(outcome.status == 2 && outcome.stderr.contains("cannot write"), "{line}: {}", outcome.stderr);
    }
    let outcome = desk.expect(2, "solve queue.toml --format csv --out /dev/full --out kept.csv");
    assert_eq!(outcome.stdout, desk.read("kept.csv"));
}

/// Starts a run that would take minutes, and gives it once it is ready for Ctrl-C.
#[cfg(target_os = "linux")]
fn start_long_run(desk: &Desk, out: &str) -> std::process::Child {
    let line = format!("run queue.toml --batches 1e5 --batch-size 1e5 --threads 1 --out {out}");
    // Tests that run as a background job would otherwise hand down the order to ignore Ctrl-C.
    let mut command = Command::new("env");
    command.args(["--default-signal=INT", env!("CARGO_BIN_EXE_lindley")]).args(line.split_whitespace());
    let mut child = command.current_dir(desk.path()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let catches_interrupt = |status: String| {
        let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        u64::from_str_radix(mask.trim(), 16).unwrap() & 2 != 0
    };
    while child.try_wait().unwrap().is_none()
        && !catches_interrupt(fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap())
    {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    child
}

/// Sends Ctrl-C, unless the process has ended.
#[cfg(target_os = "linux")]
fn interrupt(child: &mut std::process::Child) -> bool {
    let is_running = child.try_wait().unwrap().is_none();
    is_running && Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_prints_what_was_completed_and_exits_130() {
    let desk = Desk::with(QUEUE);
    let mut child = start_long_run(&desk, "kept.json");
    interrupt(&mut child);
    let outcome = Outcome::from(child.wait_with_output().unwrap());
    assert_eq!(outcome.status, 130, "{}", outcome.stderr);
    assert!(outcome.stdout.contains("Interrupted"), "{}", outcome.stdout);
    assert!(desk.read("kept.json").contains("\"interrupted\": true"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_second_ctrl_c_quits_without_results() {
    let desk = Desk::with(QUEUE);
    // Nothing reads this pipe, so after the first Ctrl-C the command waits for ever to write to it.
    assert!(Command::new("mkfifo").arg(desk.path().join("stuck.csv")).status().unwrap().success());
    let mut child = start_long_run(&desk, "stuck.csv");
    let mut sent = 0;
    while sent < 100 && interrupt(&mut child) {
        sent += 1;
        std::thread::sleep(std::time::Duration::from_millis(200));
    }
    child.kill().unwrap();
    let outcome = Outcome::from(child.wait_with_output().unwrap());
    assert_eq!((outcome.status, outcome.stdout.as_str()), (130, ""), "{}", outcome.stderr);
    assert!(sent >= 2);
}

#[test]
fn coverage_takes_a_stated_value_where_no_model_has_one() {
    let desk = Desk::with(include_str!("../../results/coverage/wrong-mean.toml"));
    let covered = |factor: f64| {
        let line =
            format!("coverage queue.toml --set factor={factor} --replications 40 --batch-size 500 --format json");
        let report: serde_json::Value = serde_json::from_str(&desk.expect(0, &line).stdout).unwrap();
        report["rows"][0]["coverage"].as_f64().unwrap()
    };
    // Four standard errors of a share of 0.95 in 40 runs are 0.14.
    assert!(covered(1.0) > 0.81);
    assert_eq!(covered(1.5), 0.0);
}
