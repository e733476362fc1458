//! Random sources, and the other keys of traffic.

use std::path::Path;

use serde_json::{Value, json};

use super::draw::{Draw, with};

/// The mean size of a packet in bytes, which a link sends in one second.
pub const BYTES: f64 = 100.0;
/// Classes are drawn from below this.
pub const CLASSES: usize = 3;

/// The trace that scenarios replay: two flows, with whole numbers so that it suits slotted time too.
pub fn trace() -> String {
    let (mut draw, mut time) = (Draw::new(0, 0.0), 0);
    let row = |packet: usize| {
        let (gap, flow) = (1 + draw.below(15), ["a", "b"][packet % 2]);
        time += gap;
        let (bytes, work) = (50 * (1 + draw.below(3)), 1 + draw.below(2));
        format!("{time},{gap},{},{bytes},{work},{flow},{}\n", time + 3, packet % 3)
    };
    "sent,pause,received,octets,work,flow,port\n".to_owned() + &(0..1200).map(row).collect::<String>()
}

fn replay(draw: &mut Draw, file: &Path) -> Value {
    let (values, column) = draw.pick(&[("times", "sent"), ("gaps", "pause")]);
    let mut source = json!({ "type": "trace", "file": file, "values": values, "column": column });
    source["flow"] = if values == "times" && draw.chance(0.5) { "all" } else { "a" }.into();
    let (has_times, has_units) = (values == "times", !draw.is_slotted);
    let options = [
        ("unit", json!("s"), has_units),
        ("size_column", json!("octets"), has_units),
        ("receive_column", json!("received"), has_times),
        ("service_column", json!("work"), true),
        ("where", json!("port=1"), true),
        ("first", json!(draw.usual_or_odd(&[900], &[2, 7, 30])), true),
        ("sort", json!(true), has_times),
    ];
    for (key, value, suits) in options {
        if draw.chance(0.3) && draw.allows(suits) {
            source[key] = value;
        }
    }
    source
}

/// A source of about `rate` instants.
fn instants(draw: &mut Draw, rate: f64, is_flow: bool, trace: &Path) -> Value {
    let (gap, is_continuous) = (1.0 / rate, !draw.is_slotted);
    let switching = rate * draw.usual_or_odd(&[0.2, 1.0], &[0.003, 50.0]);
    if !draw.takes(3.5) {
        return json!({ "type": "poisson", "rate": rate });
    }
    loop {
        return match draw.below(15) {
            0 | 1 => json!({ "type": "periodic", "period": draw.duration(gap) }),
            2 => json!({ "type": "periodic", "period": gap.ceil(), "phase": draw.pick(&[0, 0, 1]) }),
            3 | 4 => json!({ "type": "renewal", "gap": draw.time(gap) }),
            5 if draw.allows(is_continuous) => json!({ "type": "ipp", "on_rate": 2.0 * rate, "scv": 3 }),
            6 if draw.allows(is_continuous) => {
                json!({ "type": "ipp", "on_rate": 3.0 * rate, "on_to_off": 2.0 * switching, "off_to_on": switching })
            }
            7 if draw.allows(is_continuous) => {
                let generator = [[-switching, switching], [switching, -switching]];
                json!({ "type": "mmpp", "generator": generator, "rates": [0.5 * rate, 1.5 * rate] })
            }
            8 if draw.allows(is_continuous) => {
                let (d0, d1) = ([[-2.0 * rate, rate], [0.0, -rate]], [[0.5 * rate, 0.5 * rate], [rate, 0.0]]);
                json!({ "type": "map", "d0": d0, "d1": d1 })
            }
            9 => {
                let stay = draw.usual_or_odd(&[0.75, 0.25], &[0.0, 0.5]);
                let (transitions, gaps) =
                    ([[stay, 1.0 - stay], [1.0 - stay, stay]], [0.5, 1.5].map(|it| draw.time(it * gap)));
                json!({ "type": "ssmp", "transitions": transitions, "gaps": gaps })
            }
            10 => {
                let spurt = gap * draw.usual_or_odd(&[2.0], &[0.1, 0.5]);
                let (on, off) = (draw.constant_or_time(spurt), draw.constant_or_time(spurt));
                json!({ "type": "on_off", "period": draw.duration(0.5 * gap), "on": on, "off": off })
            }
            11 | 12 if draw.allows(is_flow) => {
                let population = draw.usual_or_odd(&[2, 5], &[1, 1000]);
                let source = json!({ "type": "closed", "population": population });
                if draw.chance(0.2) {
                    source
                } else {
                    with(source, "think", draw.constant_or_time(gap * f64::from(population)))
                }
            }
            13 if draw.allows(draw.is_slotted) => json!({ "type": "batch", "size": draw.whole(rate) }),
            14 if draw.chance(0.6) => replay(draw, trace),
            _ => continue,
        };
    }
}

/// A source of about `rate` packets.
pub fn source(draw: &mut Draw, rate: f64, is_flow: bool, trace: &Path) -> Value {
    let count = draw.takes(1.0).then(|| draw.usual_or_odd(&[2, 5], &[1, 1000]));
    let burst = draw.takes(1.0).then(|| draw.usual_or_odd(&[2.0, 3.0], &[1.0, 40.0]));
    let mut source = instants(draw, rate / f64::from(count.unwrap_or(1)) / burst.unwrap_or(1.0), is_flow, trace);
    let is_open = source["type"] != "closed" && source["type"] != "trace";
    if let Some(count) = count.filter(|_| draw.allows(is_open && source.get("phase").is_none())) {
        source["count"] = count.into();
    }
    let is_batch = source["type"] == "batch" || (draw.is_slotted && source["type"] == "poisson");
    if let Some(burst) = burst.filter(|_| draw.allows(is_open && !is_batch)) {
        source["burst"] = if draw.chance(0.4) { burst.into() } else { draw.whole(burst) };
    }
    source
}

/// A distribution of service with a mean of about 1 or less.
pub fn service(draw: &mut Draw) -> Value {
    if draw.is_odd() && draw.chance(0.3) {
        return json!({ "type": "discrete", "values": [0, 10], "probs": [0.9, 0.1] });
    }
    let mean = draw.pick(&[1.0, 1.0, 1.0, 0.5]);
    draw.time(mean)
}

/// Gives a flow or a background source its size, class and service.
pub fn describe(draw: &mut Draw, traffic: &mut Value, has_sizes: bool) {
    let source = traffic.get("arrivals").unwrap_or(traffic).clone();
    if has_sizes && source.get("size_column").is_none() && source["type"] != "batch" {
        traffic["size"] = match draw.below(8) {
            0..4 => format!("{BYTES} B").into(),
            4 | 5 => {
                json!({ "type": "discrete", "values": [0.5 * BYTES, 1.5 * BYTES], "probs": [0.5, 0.5], "unit": "B" })
            }
            6 => json!({ "type": "uniform", "min": 0.5 * BYTES, "max": 1.5 * BYTES, "unit": "B" }),
            _ => with(draw.distribution(BYTES), "unit", "B"),
        };
    }
    if draw.chance(0.6) {
        traffic[draw.pick(&["class", "priority"])] = draw.below(CLASSES).into();
    }
    if draw.takes(0.8) && draw.allows(source.get("service_column").is_none()) {
        traffic["service"] = service(draw);
    }
}
