//! Metrics as they are spelt: `p95(delay)`, `P(delay>150ms)`, `P(fec_loss[16+r])`.

use super::scope::{Scope, count, whole};
use crate::model::{Metric, Quantity, Relation, Statistic};
use crate::scenario::syntax::{Checked, Fault, Powers, compact, excerpt, nearest, shown, spells, tidy};
use crate::scenario::{NamedMetric, limits};

const PLAIN_QUANTITIES: [Quantity; 11] = [
    Quantity::Delay,
    Quantity::Wait,
    Quantity::Ipdv(1),
    Quantity::AbsIpdv,
    Quantity::Pdv,
    Quantity::Interarrival,
    Quantity::Interdeparture,
    Quantity::Queue,
    Quantity::LossRun,
    Quantity::Occupancy,
    Quantity::Waiting,
];
/// Each spelling, its canonical form and its meaning. None is the start of a later one.
const RELATIONS: [(&str, &str, Relation); 8] = [
    (">=", ">=", Relation::AtLeast),
    ("<=", "<=", Relation::AtMost),
    ("==", "=", Relation::Equal),
    ("≥", ">=", Relation::AtLeast),
    ("≤", "<=", Relation::AtMost),
    (">", ">", Relation::Above),
    ("<", "<", Relation::Below),
    ("=", "=", Relation::Equal),
];
const FORMS: &str = "metrics look like mean(delay), p99(wait), P(delay>5), P(loss), throughput and utilization";
const TEXTBOOK: &str = "W is mean(delay), Wq is mean(wait), L is mean(occupancy) and Lq is mean(waiting)";
const JITTER: &str = "jitter has several definitions: mean(abs_ipdv), sd(ipdv), p99.9(pdv) and p95(interdeparture)";

/// A quantity as metrics spell it.
pub fn quantity_label(quantity: Quantity) -> String {
    match quantity {
        Quantity::Delay => "delay".into(),
        Quantity::Wait => "wait".into(),
        Quantity::Ipdv(1) => "ipdv".into(),
        Quantity::Ipdv(lag) => format!("ipdv[{lag}]"),
        Quantity::AbsIpdv => "abs_ipdv".into(),
        Quantity::Pdv => "pdv".into(),
        Quantity::Interarrival => "interarrival".into(),
        Quantity::Interdeparture => "interdeparture".into(),
        Quantity::Queue => "queue".into(),
        Quantity::Losses(block) => format!("losses[{block}]"),
        Quantity::LossRun => "loss_run".into(),
        Quantity::Occupancy => "occupancy".into(),
        Quantity::Waiting => "waiting".into(),
    }
}

/// The metric that `text` names.
pub fn parse(scope: &Scope, text: &str) -> Checked<NamedMetric> {
    if text.len() > limits::EXPRESSION_BYTES {
        return Err(Fault::new(format!("a metric may be at most {} bytes long", limits::EXPRESSION_BYTES)).past_limit());
    }
    if split_outside(text, |letter| letter == ',').is_some() {
        return Err(Fault::new("this is more than one metric").help("give each its own quotes, or its own --metric"));
    }
    let (label, metric) = match split_outside(text, |letter| letter == '(') {
        None => whole_metric(text.trim())?,
        Some((head, rest)) => {
            let Some(inner) = rest[1..].trim_end().strip_suffix(')') else {
                return Err(Fault::new(format!("`{}` does not end in `)`", excerpt(text))).help(FORMS));
            };
            if spells(head, "p") { probability(scope, inner)? } else { summary(scope, head, inner)? }
        }
    };
    Ok(NamedMetric { label, metric })
}

/// Splits `text` before the first `wanted` character that is in no brackets.
fn split_outside(text: &str, wanted: impl Fn(char) -> bool) -> Option<(&str, &str)> {
    let mut depth = 0;
    for (at, letter) in text.char_indices() {
        if depth == 0 && wanted(letter) {
            return Some(text.split_at(at));
        }
        depth += i32::from(matches!(letter, '(' | '[')) - i32::from(matches!(letter, ')' | ']'));
    }
    None
}

/// `name[index]` as its two parts.
fn indexed(text: &str) -> (&str, Option<&str>) {
    let parts = text.trim().strip_suffix(']').and_then(|text| text.split_once('['));
    parts.map_or((text.trim(), None), |(name, index)| (name.trim(), Some(index)))
}

/// A lag or a block length, of at least `least` packets.
fn packets(scope: &Scope, text: &str, least: u64) -> Checked<usize> {
    let packets = count(scope.evaluate(text, Powers::NONE)?, least, limits::WINDOW);
    packets.map(|packets| packets as usize).map_err(|fault| fault.at(&format!("[{}]", text.trim()), None))
}

fn whole_metric(name: &str) -> Checked<(String, Metric)> {
    if spells(name, "throughput") {
        return Ok(("throughput".into(), Metric::Throughput));
    } else if spells(name, "utilization") || spells(name, "utilisation") {
        return Ok(("utilization".into(), Metric::Utilization));
    } else if spells(name, "visits") {
        return Ok(("visits".into(), Metric::Visits));
    }
    let mut known = Vec::from(["throughput", "utilization", "loss", "jitter"].map(String::from));
    known.extend(PLAIN_QUANTITIES.map(quantity_label));
    Err(Fault::unknown("metric", name, &known).help(match nearest(name, &known) {
        _ if ["w", "wq", "l", "lq"].iter().any(|symbol| spells(name, symbol)) => TEXTBOOK.into(),
        Some(near @ ("throughput" | "utilization")) => format!("did you mean `{near}`?"),
        Some("loss") => "did you mean `P(loss)`?".into(),
        Some("jitter") => JITTER.into(),
        Some(near) => format!("name a statistic of it, such as `mean({near})` or `p99({near})`"),
        None => FORMS.into(),
    }))
}

fn quantity(scope: &Scope, text: &str) -> Checked<(String, Quantity)> {
    let (name, index) = indexed(text);
    let plain = PLAIN_QUANTITIES.into_iter().find(|&quantity| spells(name, &quantity_label(quantity)));
    match (plain, index) {
        (Some(quantity), None) => Ok((quantity_label(quantity), quantity)),
        (Some(Quantity::Ipdv(_)), Some(lag)) => {
            let label = if lag.trim() == "1" { "ipdv".into() } else { format!("ipdv[{}]", compact(lag)) };
            Ok((label, Quantity::Ipdv(packets(scope, lag, 1)?)))
        }
        (Some(_), Some(_)) => Err(Fault::new(format!("`{name}` takes nothing in square brackets"))),
        (None, Some(block)) if spells(name, "losses") => {
            Ok((format!("losses[{}]", compact(block)), Quantity::Losses(packets(scope, block, 1)?)))
        }
        (None, _) => {
            let mut known = Vec::from(PLAIN_QUANTITIES.map(quantity_label));
            known.push("losses[n]".into());
            let fault = Fault::unknown("quantity", name, &known);
            Err(match name.to_lowercase().as_str() {
                "jitter" => fault.help(JITTER),
                "latency" | "sojourn" | "response" => fault.help("did you mean `delay`?"),
                other if other.starts_with("queue") => fault.help(
                    "`queue` is the packets that an arrival finds; `occupancy` and `waiting` are averaged over time",
                ),
                "loss" => fault.help("the share of packets lost is `P(loss)`"),
                "fec_loss" => fault.help("the share lost after repair is written like `P(fec_loss[16+4])`"),
                "throughput" | "utilization" => fault.help(format!("`{name}` is a metric by itself")),
                _ => fault,
            })
        }
    }
}

fn summary(scope: &Scope, head: &str, inner: &str) -> Checked<(String, Metric)> {
    let (name, statistic) = statistic(scope, head.trim())?;
    let (of, quantity) = quantity(scope, inner)?;
    let label = format!("{name}({of})");
    let undefined = |why: &str| Fault::new(format!("`{label}` is not defined: {why}"));
    match (statistic, quantity) {
        (Statistic::Scv, Quantity::Ipdv(_)) => Err(undefined("the mean is 0").help(format!("use `sd({of})`"))),
        (
            Statistic::Autocorrelation(_),
            Quantity::Losses(_) | Quantity::LossRun | Quantity::Occupancy | Quantity::Waiting,
        ) => Err(undefined("single packets have no such value")),
        _ => Ok((label, Metric::Of(statistic, quantity))),
    }
}

fn statistic(scope: &Scope, text: &str) -> Checked<(String, Statistic)> {
    let (name, index) = indexed(text);
    let name = name.to_lowercase();
    let percent = if name == "median" { Some(50.0) } else { name.strip_prefix('p').and_then(|p| p.parse().ok()) };
    match (name.as_str(), index, percent) {
        ("mean", None, _) => Ok((name, Statistic::Mean)),
        ("sd", None, _) => Ok((name, Statistic::Sd)),
        ("scv", None, _) => Ok((name, Statistic::Scv)),
        ("acf", ..) => {
            let lag = index.unwrap_or("1");
            Ok((format!("acf[{}]", compact(lag)), Statistic::Autocorrelation(packets(scope, lag, 1)?)))
        }
        (_, None, Some(percent)) => match tidy(percent / 100.0, percent / 100.0) {
            share if share > 0.0 && share < 1.0 => Ok((format!("p{percent}"), Statistic::Percentile(share))),
            _ => Err(Fault::new(format!("`{name}` is no percentile")).help("go above p0 and below p100, as in p99.9")),
        },
        _ => {
            let fault = Fault::unknown("statistic", text, &["mean", "sd", "scv", "median", "p99", "acf[1]", "P"]);
            Err(match name.as_str() {
                "avg" | "average" | "e" => fault.help("did you mean `mean`?"),
                "std" | "stdev" | "stddev" | "var" | "variance" => fault.help("`sd` is the standard deviation"),
                "max" | "min" => fault.help("extremes depend on the run's length; use a percentile, such as `p99.9`"),
                _ => fault,
            })
        }
    }
}

fn probability(scope: &Scope, event: &str) -> Checked<(String, Metric)> {
    let comparison = split_outside(event, |letter| "<>=≤≥".contains(letter)).and_then(|(left, rest)| {
        RELATIONS.iter().find_map(|&(typed, sign, relation)| Some((left, sign, relation, rest.strip_prefix(typed)?)))
    });
    let Some((left, sign, relation, right)) = comparison else {
        return match indexed(event) {
            (name, None) if spells(name, "loss") => Ok(("P(loss)".into(), Metric::Loss)),
            (name, block) if spells(name, "fec_loss") => fec_loss(scope, block.unwrap_or("")),
            _ => Err(Fault::new(format!("`{}` is not an event", excerpt(event.trim())))
                .help("write it like P(delay>5), P(queue=0), P(loss) or P(fec_loss[16+4])")),
        };
    };
    let (of, quantity) = quantity(scope, left)?;
    let mut threshold = scope.evaluate(right, if quantity.is_count() { Powers::NONE } else { Powers::TIME })?;
    if quantity.is_count() || scope.is_slotted() {
        threshold = whole(threshold).map_err(|fault| fault.at(right.trim(), None))?;
    }
    if threshold < 0.0 && !quantity.is_signed() {
        return Err(Fault::new(format!("`{of}` is never negative, but is compared with {}", shown(threshold))));
    }
    Ok((format!("P({of}{sign}{})", compact(right)), Metric::Of(Statistic::Probability(relation, threshold), quantity)))
}

fn fec_loss(scope: &Scope, block: &str) -> Checked<(String, Metric)> {
    let parts = split_outside(block, |letter| letter == '+').map(|(data, rest)| (data, &rest[1..]));
    let Some((data, repair)) = parts.filter(|(_, repair)| split_outside(repair, |letter| letter == '+').is_none())
    else {
        return Err(Fault::new("`fec_loss` needs its data and repair packets, with one `+` between them")
            .help("write it like P(fec_loss[16+4]), with any other sum in round brackets"));
    };
    let (data, repair) = (packets(scope, data, 1)?, packets(scope, repair, 0)?);
    packets(scope, block, 1)?;
    Ok((format!("P(fec_loss[{}])", compact(block)), Metric::FecLoss { data, repair }))
}
