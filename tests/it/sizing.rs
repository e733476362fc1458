//! `lindley size` against closed forms: M/M/1/K's loss and M/M/1's percentiles.

use serde_json::Value;

use crate::cli::Desk;

/// M/M/1/K with a service rate of 1.
const FINITE: &str = r#"
[vars]
load = 0.5
room = 5

[[flow]]
arrivals = { type = "poisson", rate = "load" }

[[node]]
service = { type = "exponential", rate = 1 }
capacity = "room"
"#;

/// M/M/1 with 500 packets a second of 10,000 bits each; `late` is for metrics to use.
const LINK: &str = r#"
[vars]
link = "10 Mbit/s"
late = "1 ms"

[[flow]]
name = "data"
arrivals = { type = "poisson", rate = "500/s" }
size = { type = "exponential", mean = "1250 B" }

[[node]]
link_rate = "link"

[measure]
metrics = ["P(delay>late)"]
"#;

fn loss(load: f64, room: i32) -> f64 {
    (1.0 - load) * load.powi(room) / (1.0 - load.powi(room + 1))
}

fn least_room(load: f64, limit: f64) -> f64 {
    (1..).find(|&room| loss(load, room) < limit).unwrap().into()
}

fn size(scenario: &str, flags: &str) -> Value {
    let cap = if flags.contains("--max-packets") { "" } else { "--max-packets 1e5" };
    let outcome = Desk::with(scenario).expect(0, &format!("size queue.toml {flags} {cap} --format json"));
    serde_json::from_str(&outcome.stdout).unwrap()
}

fn first(result: &Value) -> &Value {
    &result["points"][0]["answers"][0]
}

/// The answer is on the safe side of `truth`, and the failing value on the other, within `width`.
fn assert_brackets(answer: &Value, finding: &str, method: &str, truth: f64, width: f64) {
    assert_eq!((answer["finding"].as_str(), answer["decided_by"].as_str()), (Some(finding), Some(method)), "{answer}");
    let [met, failing] = ["answer", "failing"].map(|key| answer[key].as_f64().unwrap());
    let (low, high) = if finding == "at-least" { (failing, met) } else { (met, failing) };
    assert!(low <= truth && truth <= high && high - low <= width * truth, "{truth} and {answer}");
}

#[test]
fn a_buffer_is_the_least_whole_number_at_each_point() {
    let result = size(FINITE, "--set load=0.3,0.9 --find room=0..2000 --require P(loss)<1e-6 --max-packets 1e7");
    assert_eq!(result["format_version"], 1);
    for (place, load) in [0.3, 0.9].into_iter().enumerate() {
        let answer = &result["points"][place]["answers"][0];
        assert_eq!(answer["answer"], least_room(load, 1e-6));
        assert_eq!(answer["failing"], least_room(load, 1e-6) - 1.0);
        assert_eq!(answer["checks"][0]["verdict"], "agree");
    }
    assert!(result["notes"][0].as_str().unwrap().contains("by splitting"));
    let plain = size(FINITE, "--set load=0.9 --find room=0..2000 --require P(loss)<1e-9 --splitting off");
    assert!(plain["notes"][0].as_str().unwrap().contains("too rare to confirm"));
}

#[test]
fn only_the_rare_requirement_is_confirmed_by_splitting() {
    let result = size(FINITE, "--find room=1..100 --require P(loss)<1e-9 --require P(delay>2)<0.5");
    assert_eq!(first(&result)["answer"], least_room(0.5, 1e-9));
    assert!(first(&result)["checks"].as_array().unwrap().iter().all(|check| check["verdict"] == "agree"), "{result}");
    assert_eq!(result["notes"], serde_json::json!(["P(loss) was simulated by splitting"]));
}

#[test]
fn a_value_on_the_limit_meets_only_a_sign_that_allows_it() {
    // At load 1 the loss is 1 / (room + 1).
    for (sign, room) in [("<=", 9.0), ("<", 10.0)] {
        let result = size(FINITE, &format!("--set load=1 --find room=1..50 --require P(loss){sign}0.1"));
        assert_eq!(first(&result)["answer"], room);
    }
}

#[test]
fn a_load_is_found_past_overload_and_confirmed() {
    let result = size(crate::cli::QUEUE, "--find load=0..3 --require p90(delay)<4 --max-packets 4e5");
    assert_brackets(first(&result), "at-most", "exact", 1.0 - 10f64.ln() / 4.0, 1e-5);
    assert_eq!(first(&result)["checks"][0]["verdict"], "agree");
}

#[test]
fn a_link_is_found_over_many_decades() {
    let result = size(LINK, "--find link=1kbit/s..1Tbit/s --require data:P(delay>15ms)<1e-3");
    assert_brackets(first(&result), "at-least", "exact", 1e4 * (500.0 + 1e3f64.ln() / 0.015), 1e-5);
}

#[test]
fn the_var_may_be_in_the_metric() {
    let result = size(LINK, "--find late=0..100ms --require P(delay<=late)>=99%");
    assert_brackets(first(&result), "at-least", "exact", 100f64.ln() / 500.0, 1e-5);
}

#[test]
fn a_var_that_only_the_metric_uses_need_not_be_declared() {
    // P(queue > n) is load^(n + 1).
    let result = size(crate::cli::QUEUE, "--find n=0..100 --require P(queue>n)<0.01");
    assert_eq!((&first(&result)["answer"], &first(&result)["failing"]), (&6.0.into(), &5.0.into()));
}

#[test]
fn opposite_requirements_give_a_window_that_the_scan_misses() {
    let result = size(crate::cli::QUEUE, "--find load=0.1..2 --require throughput>0.61 --require mean(delay)<2.6");
    let answers = &result["points"][0]["answers"];
    assert_brackets(&answers[0], "at-least", "exact", 0.61, 1e-5);
    assert_brackets(&answers[1], "at-most", "exact", 1.0 - 1.0 / 2.6, 1e-5);
    assert!(result["notes"][0].as_str().unwrap().contains("opposite directions"));
}

#[test]
fn a_range_without_a_bound_says_so_and_has_no_answer() {
    let desk = Desk::with(crate::cli::QUEUE);
    for (flags, finding) in [
        ("load=0.1..0.5 --require mean(delay)<3", "any"),
        ("load=0.5..2 --require mean(delay)<1.5", "none"),
        ("load=1..2 --require mean(delay)<3", "none"),
        ("load=0.1..2 --require mean(delay)<2 --require throughput>0.6", "none"),
    ] {
        let csv = desk.expect(0, &format!("size queue.toml --max-packets 1e5 --format csv --find {flags}")).stdout;
        assert!(csv.lines().nth(1).unwrap().starts_with(&format!("load,{finding},,,exact,")), "{flags}\n{csv}");
    }
}

#[test]
fn a_metric_that_is_not_monotone_gets_a_warning() {
    // P(queue = 1) is load (1 − load).
    let result = size(crate::cli::QUEUE, "--find load=0.05..0.95 --require P(queue=1)>0.2");
    assert!(result["warnings"][0].as_str().unwrap().contains("both rises and falls"));
    assert_brackets(first(&result), "at-least", "exact", 0.5 - 0.05f64.sqrt(), 1e-5);
}

/// The first node is M/M/1/K. The second loses nothing, but no solver covers the two together.
fn unsolvable() -> String {
    let second = "[[node]]\nservice = { type = \"lognormal\", mean = 0.01, scv = 0.5 }\ncapacity = 50\n";
    format!("{FINITE}\n{second}")
}

#[test]
fn simulation_brackets_the_truth_whatever_the_threads() {
    let flags = "--set room=2 --find load=0.1..3 --require P(loss)<0.2 --max-packets 4e6 --precision 0.05";
    let result = size(&unsolvable(), flags);
    // The loss is load² / (1 + load + load²).
    assert_brackets(first(&result), "at-most", "simulation", (1.0 + 17f64.sqrt()) / 8.0, 0.1);
    assert_eq!(result, size(&unsolvable(), &format!("{flags} --threads 1")));
}

#[test]
fn an_event_too_rare_to_simulate_gives_no_answer() {
    let result = size(&unsolvable(), "--find room=1..100 --require P(loss)<1e-12 --max-packets 2e6");
    assert_eq!((&first(&result)["finding"], &first(&result)["answer"]), (&"undecided".into(), &Value::Null));
    assert!(first(&result)["failing"].as_f64().unwrap() < least_room(0.5, 1e-12));
}

#[test]
fn a_replay_needs_room_for_its_largest_burst() {
    let desk = Desk::with(
        &FINITE
            .replace("\"poisson\", rate = \"load\"", "\"trace\", file = \"gaps.txt\", values = \"gaps\"")
            .replace("load = 0.5", "")
            .replace("\"exponential\", rate", "\"deterministic\", value"),
    );
    std::fs::write(desk.path().join("gaps.txt"), format!("20\n{}", "0.01\n".repeat(6)).repeat(50)).unwrap();
    let csv = desk.expect(0, "size queue.toml --find room=1..100 --require P(loss)<=0 --format csv").stdout;
    assert!(csv.contains("room,at-least,7,6,replay,"), "{csv}");
}

#[test]
fn a_short_trace_behind_random_traffic_is_sized_over_many_replays() {
    // Its packets are tiny and far apart, so each waits as in M/M/1 at load 0.5: P(wait > x) = e^(−x/2) / 2.
    let desk = Desk::with(
        "[[flow]]\narrivals = { type = 'trace', file = 'gaps.txt', values = 'gaps' }\nservice = { type = 'deterministic', value = 1e-6 }\n\
         [[node]]\nservice = { type = 'exponential', rate = 1 }\nbackground = [{ type = 'poisson', rate = 0.5 }]",
    );
    std::fs::write(desk.path().join("gaps.txt"), "50\n".repeat(100)).unwrap();
    for seed in 1..=2 {
        let line =
            format!("size queue.toml --find x=1..20 --require P(wait>x)<1% --precision 10% --seed {seed} --format csv");
        let csv = desk.expect(0, &line).stdout;
        let [failing, answer] =
            ["failing", "answer"].map(|name| crate::cli::column(&csv, name)[0].parse::<f64>().unwrap());
        assert!((failing..=answer).contains(&(2.0 * 50f64.ln())) && answer < 1.12 * failing, "{csv}");
    }
}

#[test]
fn bad_requests_are_explained() {
    let desk = Desk::with(LINK);
    for (flags, words) in [
        ("lnk=1..2 --require mean(delay)<1", "link"),
        ("link=9..2Mbit/s --require mean(delay)<1", "below the second"),
        ("link=6..9Mbit/s --require mean(delay)", "then a limit"),
        ("link=6..9Mbit/s --require mean(delay)<5B", "unit does not suit"),
        ("link=6..9Mbit/s --require P(loss)<5", "between 0 and 1"),
        ("link=6..9Mbit/s --require voice:mean(delay)<1", "name one of data"),
    ] {
        let stderr = desk.expect(2, &format!("size queue.toml --find {flags}")).stderr;
        assert!(stderr.contains(words), "{flags}\n{stderr}");
    }
}

#[test]
fn shorthand_sizes_its_room_and_its_servers() {
    let answer = |line: &str| {
        let csv = Desk::with("").expect(0, &format!("size {line} --require P(loss)<0.01 --format csv")).stdout;
        crate::cli::column(&csv, "answer").remove(0)
    };
    let room = (1..).find(|&room| loss(0.5, room) < 0.01).unwrap();
    assert_eq!(answer("M/M/1/K --load 0.5 --find K=1..100"), room.to_string());
    // Erlang's loss formula for 5 erlangs, by its recursion.
    let blocking = |lines: u32| (1..=lines).fold(1.0, |lost, line| 5.0 * lost / (f64::from(line) + 5.0 * lost));
    let lines = (1..).find(|&lines| blocking(lines) < 0.01).unwrap();
    assert_eq!(answer("M/M/c/c --load 5/c --find c=1..100"), lines.to_string());
}
