//! A distribution's table: the keys of its family, then `unit`, `shift` and `round`.

mod families;
pub mod moments;

pub use families::FAMILIES;

use self::families::{Parameters, geometric_start, simplified};
use super::family;
use super::scope::{Scope, whole, whole_slots, within_magnitude};
use crate::model::{Distribution, Law, Rounding};
use crate::scenario::limits;
use crate::scenario::syntax::{Checked, Fault, Item, Powers, evaluate, shown, spells, tidy};

/// The keys that every family takes.
pub const SHARED_KEYS: [&str; 3] = ["shift", "round", "unit"];
pub const ROUNDINGS: &[(&str, Rounding)] = &[("up", Rounding::Up), ("nearest", Rounding::Nearest)];

/// What a distribution's draws are.
#[derive(Clone, Copy, PartialEq)]
pub enum Draw {
    Time,
    Size,
    /// The packets in a batch.
    Count,
}

impl Draw {
    fn powers(self) -> Powers {
        match self {
            Self::Time => Powers::TIME,
            Self::Size => Powers::SIZE,
            Self::Count => Powers::NONE,
        }
    }
}

/// A distribution with a finite mean, which may be zero. In slotted time its draws are whole.
pub fn read(scope: &Scope, item: &Item, draw: Draw) -> Checked<Distribution> {
    let distribution = match draw {
        _ if item.is_table() => from_table(scope, item, draw)?,
        Draw::Size => Distribution::constant(scope.non_negative(item, Powers::SIZE)?),
        Draw::Count => Distribution::constant(scope.count(item, 0, limits::COUNT)? as f64),
        Draw::Time => {
            let help = "write { type = \"deterministic\", value = … } or { type = \"exponential\", mean = … }";
            return Err(item.not_a("a distribution").help(help));
        }
    };
    check_mean(scope, &distribution, draw)
        .and_then(|()| check_spread(&distribution.law))
        .map_err(|fault| item.blame(fault))?;
    Ok(distribution)
}

/// A time, which may be written as a plain number.
pub fn read_time(scope: &Scope, item: &Item) -> Checked<Distribution> {
    if item.is_table() { read(scope, item, Draw::Time) } else { scope.duration(item).map(Distribution::constant) }
}

/// A service time or a packet size, which must not always be zero.
pub fn read_positive(scope: &Scope, item: &Item, draw: Draw) -> Checked<Distribution> {
    let distribution = read(scope, item, draw)?;
    if is_zero(&distribution) {
        return Err(item.fault("is always 0").help("serving a packet must take some time, at least now and then"));
    }
    Ok(distribution)
}

/// Whether draws are zero, always or so nearly always that no run would see another.
pub fn is_zero(distribution: &Distribution) -> bool {
    match distribution.rounding {
        Some(_) => distribution.tail(0.0) < 1e-12,
        None => distribution.mean() == 0.0,
    }
}

fn check_mean(scope: &Scope, distribution: &Distribution, draw: Draw) -> Checked<()> {
    let mean = distribution.scale * distribution.law.mean() + distribution.shift;
    let most = if draw == Draw::Count { limits::COUNT as f64 } else { limits::SLOTS };
    if matches!(distribution.law, Law::Pareto { shape, .. } if shape <= 1.0) {
        Err(Fault::new("its mean is infinite").help("a Pareto distribution needs a `shape` above 1"))
    } else if (scope.is_slotted() || draw == Draw::Count) && mean > most {
        Err(Fault::new(format!("its mean is {}, but the limit is {}", shown(mean), shown(most))))
    } else if mean == 0.0 && distribution.law.is_discrete() {
        Ok(())
    } else {
        within_magnitude(mean).map(drop).map_err(|fault| fault.help("that is the mean which these parameters give"))
    }
}

fn check_spread(law: &Law) -> Checked<()> {
    let scv = law.variance() / law.mean().powi(2);
    let is_valid = scv * limits::SCV >= 1.0 && (scv <= limits::SCV || matches!(law, Law::Pareto { .. }));
    if law.is_discrete() || is_valid {
        return Ok(());
    }
    let (least, most) = (shown(limits::SCV.recip()), shown(limits::SCV));
    Err(Fault::new(format!("its SCV is {}, outside the limits, {least} to {most}", shown(scv)))
        .help("use milder parameters, or `deterministic` for a constant"))
}

fn advice(typed: &str) -> Option<String> {
    let instead = [
        (&["constant", "fixed", "periodic"][..], "deterministic"),
        (&["normal", "gaussian"], "truncated_normal"),
        (&["empirical", "histogram"], "discrete"),
        (&["coxian", "hypoexponential", "ph"], "phase_type"),
    ];
    let found = instead.iter().find(|(names, _)| names.iter().any(|name| spells(typed, name)));
    found.map(|(_, name)| format!("did you mean `{name}`?"))
}

fn from_table(scope: &Scope, table: &Item, draw: Draw) -> Checked<Distribution> {
    let family = family::identify(table, FAMILIES, &SHARED_KEYS, advice)?;
    let unit = table.optional("unit", |item| unit(scope, item, draw.powers()))?;
    let given = Parameters { scope, table, powers: if unit.is_some() { Powers::NONE } else { draw.powers() } };
    let law = (family.read)(&given)?;

    let counts_bytes = law.counts() && given.counts_bytes();
    let scale = unit.unwrap_or(if counts_bytes { 8.0 } else { 1.0 });
    let has_no_size = law.counts() && !counts_bytes || table.get("sigma").is_some() && family.name == "lognormal";
    if given.powers == Powers::SIZE && has_no_size {
        scope.note_bare_size(table);
    }
    let start = if family.name == "geometric" { geometric_start(&given)? } else { 0.0 };
    let typed_shift = table.optional("shift", |item| scope.number(item, given.powers))?.unwrap_or(0.0);
    let shift = start * scale + typed_shift * unit.unwrap_or(1.0);

    let law = simplified(law);
    let least = scale * law.least() + shift;
    if least < 0.0 {
        let message = format!("makes draws as low as {}, but they cannot be negative", shown(least));
        return Err(table.require("shift")?.fault(message));
    }
    let rounding = table.optional("round", |item| rounding(scope, item, draw))?;
    normalised(scope, Distribution { law, scale, shift, rounding }, draw).map_err(|fault| table.blame(fault))
}

/// The `unit` that a distribution's parameters are in, in base units.
fn unit(scope: &Scope, item: &Item, powers: Powers) -> Checked<f64> {
    let unit = evaluate(&format!("1 {}", item.text()?), &[]).map_err(|fault| item.blame(fault))?;
    scope.note_unit(unit.powers).map_err(|fault| item.blame(fault))?;
    if unit.powers != powers {
        return Err(item.not_a(&format!("the unit of {}", powers.describe())));
    }
    within_magnitude(unit.value).map_err(|fault| item.blame(fault))
}

fn rounding(scope: &Scope, item: &Item, draw: Draw) -> Checked<Rounding> {
    if scope.has_units() && draw != Draw::Count {
        return Err(item.fault("rounds to whole slots, which do not go with units").help("remove it"));
    }
    item.choice(ROUNDINGS)
}

/// Applies scale, shift and rounding to the values of a discrete distribution, and checks that slots are whole.
fn normalised(scope: &Scope, distribution: Distribution, draw: Draw) -> Checked<Distribution> {
    let Distribution { law, scale, shift, rounding } = distribution;
    let rounded = |value: f64| match rounding {
        Some(Rounding::Up) => Ok(whole(value).unwrap_or(value.ceil())),
        Some(Rounding::Nearest) => Ok((value + 0.5).floor()),
        None if draw == Draw::Count => whole(value),
        None if scope.is_slotted() => whole_slots(value),
        None => Ok(value),
    };
    let atom = |value: f64| {
        let moved = scale * value + shift;
        rounded(if moved == value { value } else { tidy(moved, moved) })
    };
    Ok(match law {
        Law::Deterministic { value } => Distribution::constant(atom(value)?),
        Law::Discrete { values, probs } => {
            simplified(Law::Discrete { values: values.into_iter().map(atom).collect::<Checked<_>>()?, probs }).into()
        }
        law if law.counts() => Distribution { law, scale, shift: rounded(shift)?, rounding: None },
        _ if rounding.is_none() && (scope.is_slotted() || draw == Draw::Count) => {
            let need = if draw == Draw::Count { "a count of packets" } else { "slotted time" };
            return Err(Fault::new(format!(
                "a continuous distribution does not give the whole numbers that {need} needs"
            ))
            .help("add `round = \"up\"` or `round = \"nearest\"`"));
        }
        law => Distribution { law, scale, shift, rounding },
    })
}
