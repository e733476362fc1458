//! Random scenarios, with every key of the file.

use std::path::Path;

use serde_json::{Value, json};

use super::draw::{Draw, with};
use super::traffic::{self, BYTES, CLASSES};

const NODES: [&str; 3] = ["a", "b", "c"];
const TIMES: [&str; 8] = ["delay", "wait", "pdv", "ipdv", "ipdv[2]", "abs_ipdv", "interarrival", "interdeparture"];
const COUNTS: [&str; 5] = ["queue", "occupancy", "waiting", "losses[4]", "loss_run"];

/// The scenario of this seed. It may replay `trace`, and a share `oddness` of its numbers are at the edge of the legal.
pub fn scenario(seed: u64, oddness: f64, trace: &Path) -> Value {
    let draw = &mut Draw::new(seed, oddness);
    let has_sizes = draw.chance(0.4) && draw.allows(!draw.is_slotted);
    let [flows, nodes] = [2.0, 1.5].map(|weight| if draw.takes(weight) { draw.pick(&[2, 2, 3]) } else { 1 });
    let backgrounds: Vec<_> = (0..nodes).map(|_| if draw.takes(1.5) { draw.pick(&[1, 1, 2]) } else { 0 }).collect();
    let is_routed = draw.takes(if nodes > 1 { 1.5 } else { 0.4 });
    let load = draw.usual_or_odd(&[0.3, 0.5, 0.7], &[0.001, 0.97, 0.999, 1.0, 1.5]);
    // Every source has the same rate, so periodic ones have the same period.
    let rate = load / (flows * if is_routed { 2 } else { 1 } + backgrounds.iter().max().unwrap()) as f64;

    let mut scenario = json!({});
    if draw.takes(0.5) {
        scenario = json!({ "title": "Drawn <at> random", "version": 1, "time": "continuous" });
    }
    if draw.is_slotted {
        scenario["time"] = "slotted".into();
    }
    let flow = |index| {
        let mut flow = json!({ "arrivals": traffic::source(draw, rate, true, trace), "name": format!("f{index}") });
        traffic::describe(draw, &mut flow, has_sizes);
        route(draw, flow, &NODES[..nodes], is_routed, index == 0)
    };
    scenario["flow"] = (0..flows).map(flow).collect();
    let node = |(name, sources): (&str, usize)| {
        let background = |_| {
            let mut source = traffic::source(draw, rate, false, trace);
            traffic::describe(draw, &mut source, has_sizes);
            source
        };
        let background: Value = (0..sources).map(background).collect();
        let node = with(with(node(draw, has_sizes), "name", name), "background", background);
        if draw.takes(0.5) && draw.allows(!is_routed) {
            with(node, "repeat", draw.usual_or_odd(&[2, 3], &[1, 12]))
        } else {
            node
        }
    };
    scenario["node"] = NODES.into_iter().zip(backgrounds).map(node).collect();
    scenario["measure"] = measure(draw, &scenario, is_routed);
    scenario["run"] = run(draw, seed, scenario.to_string().contains("\"trace\""));
    if draw.takes(0.7) {
        sweep(draw, &mut scenario);
    }
    if draw.takes(0.5) {
        scenario["expect"] = expectation(draw, &scenario);
    }
    scenario
}

/// Gives a flow its way through `nodes`, with at most two visits to each on average. The first reaches them all.
fn route(draw: &mut Draw, mut flow: Value, nodes: &[&str], is_routed: bool, is_first: bool) -> Value {
    let (mut visited, last) = (nodes.to_vec(), nodes[nodes.len() - 1]);
    if is_routed && (is_first || draw.chance(0.6)) {
        let is_split = nodes.len() > 1 && draw.chance(0.3);
        flow["enter"] = if is_split { json!({ "a": 0.75, last: 0.25 }) } else { "a".into() };
        for pair in nodes.windows(2) {
            flow["routing"][pair[0]] =
                draw.pick(&[json!(pair[1]), json!({ pair[1]: 0.6 }), json!({ pair[0]: 0.2, pair[1]: 0.5 })]);
        }
        flow["routing"][last] = json!({ draw.pick(nodes): draw.usual_or_odd(&[0.2, 0.4], &[0.0, 1e-9]) });
    } else if !is_first && draw.chance(0.5) {
        visited = if draw.chance(0.5) { vec![draw.pick(nodes)] } else { nodes.iter().rev().copied().collect() };
        flow["path"] = visited.clone().into();
    }
    if draw.takes(0.5) && draw.allows(flow["arrivals"].get("service_column").is_none()) {
        flow["service"] = json!({ draw.pick(&visited): traffic::service(draw) });
    }
    flow
}

fn buffer(draw: &mut Draw, has_sizes: bool, servers: u64) -> Value {
    match draw.chance(0.5) && draw.allows(has_sizes) {
        true => format!("{} B", BYTES * draw.usual_or_odd(&[3.0, 6.5], &[1.5, 1e4])).into(),
        false => (servers + draw.usual_or_odd(&[1, 2, 7], &[0, 0, 1000])).into(),
    }
}

fn node(draw: &mut Draw, has_sizes: bool) -> Value {
    let mut node = match has_sizes && draw.chance(0.7) {
        true => json!({ "link_rate": format!("{BYTES} B/s") }),
        false => json!({ "service": traffic::service(draw) }),
    };
    let (is_continuous, mut discipline, mut servers) = (!draw.is_slotted, "fifo", 1);
    if draw.takes(2.0) {
        discipline = draw.pick(&["fifo", "lifo", "priority", "priority", "preemptive", "ps", "drr", "wfq"]);
        discipline = if draw.allows(is_continuous || discipline != "ps") { discipline } else { "lifo" };
        node["discipline"] = discipline.into();
    }
    let is_fair = ["drr", "wfq"].contains(&discipline);
    if is_fair || (draw.takes(0.5) && draw.allows(discipline != "fifo")) {
        // Background without a class comes after all others.
        node["weights"] = (0..=CLASSES).map(|_| draw.usual_or_odd(&[1.0, 1.0, 2.0, 3.5], &[0.001, 1000.0])).collect();
    }
    if draw.takes(1.3) && draw.allows(!is_fair) {
        servers = draw.usual_or_odd(&[2, 3], &[1, 200]);
        node["servers"] =
            if draw.chance(0.4) && draw.allows(discipline == "fifo") { "infinite".into() } else { servers.into() };
    }
    let has_queue = node["servers"] != "infinite";
    if draw.takes(1.5) && draw.allows(has_queue) {
        node["capacity"] = match draw.chance(0.3) {
            true => (0..=CLASSES).map(|_| buffer(draw, has_sizes, servers)).collect(),
            false => buffer(draw, has_sizes, servers),
        };
    }
    if draw.takes(0.8) && draw.allows(has_queue && discipline != "ps") {
        let limit = draw.usual_or_odd(&[1.0, 2.5], &[1e-6, 1000.0]);
        node["max_wait"] = if draw.is_odd() { 0.into() } else { draw.constant_or_time(limit) };
    }
    if draw.takes(0.8) && draw.allows(is_continuous) {
        let (rate, depth) = (draw.pick(&[1.0, 1.25]), draw.usual_or_odd(&[2.0, 5.0], &[1.0, 1000.0]));
        node["token_bucket"] = match has_sizes && draw.chance(0.7) {
            true => json!({ "rate": format!("{} B/s", rate * BYTES), "depth": format!("{} B", 1.5 * depth * BYTES) }),
            false => json!({ "rate": format!("{rate}/s"), "depth": depth }),
        };
        node["token_bucket"]["drop"] = draw.chance(0.4).into();
        if draw.chance(0.5) {
            node.as_object_mut().unwrap().retain(|key, _| key != "service" && key != "link_rate");
        }
    }
    if draw.takes(0.7) {
        let [loss, recovery] = [0; 2].map(|_| draw.usual_or_odd(&[0.1, 0.3], &[0.0, 1e-9, 0.99, 1.0]));
        node["link_loss"] = draw.pick(&[json!(loss), json!({ "good_to_bad": loss, "bad_to_good": recovery })]);
    }
    if draw.takes(0.7) {
        node["propagation"] = draw.usual_or_odd(&[1, 2], &[0, 10_000]).into();
    }
    if draw.takes(if is_continuous { 0.5 } else { 3.0 }) {
        node["tie"] = draw.pick(&["first", "random", "last"]).into();
    }
    node
}

fn metric(draw: &mut Draw, has_copies: bool) -> String {
    let is_time = draw.chance(0.65);
    let quantity = if is_time { draw.pick(&[&TIMES[..], &TIMES[..2]].concat()) } else { draw.pick(&COUNTS) };
    let threshold = if is_time && !draw.is_slotted { draw.pick(&[0.0, 1.0, 1.37, 2.0]) } else { draw.below(3) as f64 };
    match draw.below(9) {
        0 => format!("sd({quantity})"),
        1 if draw.allows(!quantity.starts_with("ipdv")) => format!("scv({quantity})"),
        2 => format!("{}({quantity})", draw.pick(&["median", "p90", "p99"])),
        3 if draw.allows(!has_copies && (is_time || quantity == "queue")) => {
            format!("acf[{}]({quantity})", 1 + draw.below(2))
        }
        4..7 => format!("P({quantity}{}{threshold})", draw.pick(&[">", ">", ">=", "=", "<=", "<"])),
        _ => format!("mean({quantity})"),
    }
}

fn measure(draw: &mut Draw, scenario: &Value, is_routed: bool) -> Value {
    let mut measure = json!({});
    if draw.chance(0.9) {
        let has_copies = scenario["flow"].to_string().contains("count");
        let has_servers = scenario["node"].as_array().unwrap().iter().any(|node| node["servers"] != "infinite");
        let mut metrics: Vec<_> = (0..6).map(|_| metric(draw, has_copies)).collect();
        let common = ["mean(delay)", "P(loss)", "throughput", "utilization", "visits", "P(fec_loss[3+1])"];
        let common =
            common.into_iter().filter(|&it| draw.chance(0.5) && draw.allows(has_servers || it != "utilization"));
        metrics.extend(common.map(String::from));
        measure["metrics"] = metrics.into();
    }
    if draw.takes(1.5) {
        let key = if draw.chance(0.5) && draw.allows(!is_routed) { "per_hop" } else { "per_node" };
        measure[key] = true.into();
    }
    measure
}

/// A short run. The length of a replay can be capped, but not fixed.
fn run(draw: &mut Draw, seed: u64, is_replay: bool) -> Value {
    let mut run = match is_replay || draw.chance(0.1) {
        true => json!({ "seed": seed, "precision": 0.05, "max_packets": 200_000 }),
        false => json!({ "seed": seed, "batches": 20, "batch_size": 1000 }),
    };
    let splitting = draw.pick(&["auto", "off", "on"]);
    for (key, value) in [("warmup", json!(200)), ("confidence", json!(0.9)), ("splitting", json!(splitting))] {
        if draw.takes(0.4) {
            run[key] = value;
        }
    }
    run
}

/// Sweeps the last node's propagation.
fn sweep(draw: &mut Draw, scenario: &mut Value) {
    scenario["vars"]["x"] = draw.pick(&[json!([1, 2]), json!({ "from": 1, "to": 2, "step": 1 })]);
    scenario["node"].as_array_mut().unwrap().last_mut().unwrap()["propagation"] = "x".into();
}

/// An expectation that any system meets.
fn expectation(draw: &mut Draw, scenario: &Value) -> Value {
    let mut expectation = draw.pick(&[
        json!({ "value": 0.5, "tolerance": 0.6 }),
        json!({ "value": 0.5, "relative_tolerance": "120%" }),
        json!({ "value": 0.5, "tolerance": 0.6, "kind": "expected" }),
        json!({ "value": 0.5, "kind": "approximation", "source": "a guess" }),
        json!({ "at_most": 1 }),
        json!({ "at_least": 0 }),
    ]);
    expectation["metric"] = "P(loss)".into();
    let places = [
        ("flow", json!("f0"), true),
        ("node", json!("a"), scenario["node"][0].get("repeat").is_none()),
        ("at", json!({ "x": 1 }), scenario.get("vars").is_some()),
    ];
    for (key, value, suits) in places {
        if draw.chance(0.5) && draw.allows(suits) {
            expectation[key] = value;
        }
    }
    expectation
}
