//! Scenarios that are built from typed values, and `size` as a function.

use std::time::Duration;

use lindley::build::{Builder, Distribution, Flow, Node, Source, Table, Value};
use lindley::{Basis, Finding, Options, Scenario, Verdict};

use crate::cli::Desk;

const PATH: &str = r#"
title = "A path"

[vars]
load = [0.2, 0.4]
Load = 2

[[flow]]
name = "voice"
arrivals = { type = "periodic", period = "20 ms", count = 3 }
size = "200 B"

[[flow]]
arrivals = { type = "mmpp", generator = [[-1, 1], [2, -2]], rates = [10, 50] }
size = { type = "discrete", values = ["64 B", "1500 B"], probs = [0.25, 0.75] }
path = ["core"]

[[node]]
token_bucket = { rate = "1 Mbit/s", depth = "4 kB", drop = true }

[[node]]
name = "core"
link_rate = "2 Mbit/s"
capacity = "64 kB"
background = [
  { type = "poisson", rate = "load * Load * 1 Mbit/s", size = "1000 B" },
  { type = "renewal", gap = { type = "deterministic", value = "1 s" }, size = "40 B" },
]

[measure]
metrics = ["mean(delay)", "P(loss)"]
per_hop = true

[run]
seed = 18446744073709551615
batches = 10
batch_size = 500

[[expect]]
metric = "mean(delay)"
at_most = "1 s"
"#;

fn queue(rate: impl Into<Value>) -> Builder {
    Scenario::builder().flow(Flow::new(Source::poisson(rate))).node(Node::new(Distribution::exponential(1)))
}

#[test]
fn a_built_scenario_gives_the_results_of_its_file_and_is_written_back_as_one() {
    let voice = Source::periodic(Duration::from_millis(20)).with("count", 3);
    let data = Source::of_type("mmpp").with("generator", [[-1, 1], [2, -2]]).with("rates", vec![10.0, 50.0]);
    let sizes = Distribution::of_type("discrete").with("values", [64, 1500].map(Value::bytes));
    let bucket = Table::new().with("rate", Value::bits_per_second(1e6)).with("depth", Value::bytes(4000));
    let core = Node::link(Value::bits_per_second(2e6))
        .with("name", "core")
        .with("capacity", 1)
        .with("capacity", Value::bytes(64e3))
        .background(Source::poisson("load * Load * 1 Mbit/s").with("size", Value::bytes(1000)))
        .background(Source::renewal(Distribution::deterministic(Duration::from_secs(1))).with("size", "40 B"));
    let built = Scenario::builder()
        .with("title", "A path")
        .var("load", [0.2, 0.4])
        .var("Load", 2)
        .flow(Flow::new(voice).with("name", "voice").with("size", Value::bytes(200)))
        .flow(Flow::new(data).with("size", sizes.with("probs", &[0.25, 0.75][..])).with("path", ["core"]))
        .node(Node::default().with("token_bucket", bucket.with("drop", true)))
        .node(core)
        .metrics(["mean(delay)", "P(loss)"])
        .with("measure", Table::new().with("per_hop", true))
        .with("run", Table::new().with("seed", u64::MAX).with("batches", 10).with("batch_size", 500))
        .with("expect", [Table::new().with("metric", "mean(delay)").with("at_most", Duration::from_secs(1))])
        .build()
        .unwrap();
    let results = |scenario: &Scenario| lindley::run(scenario, &Options::default()).unwrap().to_csv();
    let expected = results(&Scenario::from_toml(PATH).unwrap());
    assert_eq!(results(&built), expected);
    assert_eq!(results(&Scenario::from_toml(&built.to_toml()).unwrap()), expected);
}

#[test]
fn a_mistake_is_named_by_the_keys_that_lead_to_it() {
    let nested = (0..40).fold(Value::from(1), |inner, _| [inner].into());
    let mistakes = [
        (queue(-1.0), "flow.0.arrivals.rate: `rate`: cannot be negative"),
        (queue(f64::NAN), "flow.0.arrivals.rate: `rate`: must be a finite number"),
        (queue(Value::bits_per_second(f64::INFINITY)), "must be a finite number"),
        (queue(Duration::from_secs(1)), "expected a rate, found a time"),
        (queue(0.5).node(Node::default().with("capcity", 5)), "did you mean `capacity`?"),
        (queue("rate").var("rate", [Value::from(0.5), true.into()]), "vars.rate.1: `rate`: expected a number"),
        (queue(nested), "nested more than 32 deep"),
        (Scenario::builder(), "there is no [[flow]]"),
    ];
    for (builder, words) in mistakes {
        let message = builder.build().unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn size_gives_the_closed_form_and_the_command_lines_bytes() {
    let scenario = queue("load").var("load", 0.5).build().unwrap();
    let sizing = lindley::size(&scenario, "load=0.1..1", &["mean(delay)<4"], &Options::default()).unwrap();
    let [answer] = &sizing.points[0].answers[..] else { panic!("{sizing:?}") };
    assert_eq!((answer.finding, answer.basis), (Finding::AtMost, Basis::Exact));
    assert!((answer.value.unwrap() - 0.75).abs() < 1e-5 && answer.failing > answer.value);
    assert_eq!(sizing.count(Verdict::Agree), 1);
    let line = "size queue.toml --find load=0.1..1 --require mean(delay)<4 --format csv";
    assert_eq!(Desk::with(&scenario.to_toml()).command(line).output().unwrap().stdout, sizing.to_csv().as_bytes());
}

#[test]
fn size_refuses_what_a_search_cannot_use() {
    let (scenario, mut options) = (Scenario::load("M/M/1").unwrap(), Options::default());
    let refusal = |require: &[&str], options: &Options| {
        lindley::size(&scenario, "load=0.1..1", require, options).unwrap_err().to_string()
    };
    assert!(refusal(&[], &options).contains("no requirement"));
    options.batches = Some(10);
    assert!(refusal(&["mean(delay)<4"], &options).contains("leave out batches"));
}
