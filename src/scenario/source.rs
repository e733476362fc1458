//! Arrival processes.

use super::distribution::{self, Draw, is_zero};
use super::family::{self, Family};
use super::fault::{Checked, shown};
use super::scope::{Scope, within_magnitude};
use super::tree::{Item, spells};
use super::units::{Powers, tidy};
use super::{chains, laws, limits, traces};
use crate::model::{Distribution, Law, Map, Source};
use crate::numerics::Matrix;
use crate::numerics::markov::row_sums;

/// Gives `None` for a source that never sends.
type Read = fn(&Scope, &Item) -> Checked<Option<Source>>;

const FAMILIES: &[Family<Read>] = &[
    Family::new("poisson", &[&["rate"]], poisson),
    Family { optional: &["phase"], ..Family::new("periodic", &[&["period"]], periodic) },
    Family::new("renewal", &[&["gap"]], renewal),
    Family::new("ipp", &[&["on_rate", "on_to_off", "off_to_on"], &["on_rate", "scv"]], ipp),
    Family::new("mmpp", &[&["generator", "rates"]], mmpp),
    Family::new("map", &[&["d0", "d1"]], map),
    Family::new("ssmp", &[&["transitions", "gaps"]], ssmp),
    Family::new("batch", &[&["size"]], batch),
    Family { optional: traces::OPTIONS, ..Family::new("trace", &[&["file"]], traces::read) },
];

/// The source in `table`, which may also hold `other_keys`; `None` if it never sends.
pub fn read(scope: &Scope, table: &Item, other_keys: &[&str]) -> Checked<Option<Source>> {
    if !table.is_table() {
        return Err(table.not_a("a source").help("write it like { type = \"poisson\", rate = 0.5 }"));
    }
    (family::identify(table, FAMILIES, other_keys, advice)?.read)(scope, table)
}

/// Whether `size` in this source's table is that of a batch, not of a packet.
pub fn is_batch(table: &Item) -> bool {
    table.get("type").and_then(|kind| kind.text().ok()).is_some_and(|kind| spells(kind, "batch"))
}

fn advice(typed: &str) -> Option<String> {
    let is = |names: &[&str]| names.iter().any(|name| spells(typed, name));
    if is(&["deterministic", "constant", "cbr"]) {
        return Some("for even gaps write { type = \"periodic\", period = … }".into());
    } else if is(&["on_off", "onoff"]) {
        return Some("`ipp` is a Poisson source that turns on and off".into());
    } else if is(&["bernoulli", "binomial"]) {
        return Some("for packets per slot write { type = \"batch\", size = { type = \"bernoulli\", p = … } }".into());
    }
    let law = laws::FAMILIES.iter().find(|law| spells(typed, law.name))?.name;
    Some(format!("that is a distribution; write {{ type = \"renewal\", gap = {{ type = \"{law}\", … }} }}"))
}

fn rate(scope: &Scope, table: &Item, key: &str) -> Checked<f64> {
    scope.non_negative(table.require(key)?, Powers::RATE)
}

fn poisson(scope: &Scope, table: &Item) -> Checked<Option<Source>> {
    Ok(match rate(scope, table, "rate")? {
        0.0 => None,
        rate if !scope.is_slotted() => Some(Source::Poisson { rate }),
        mean if mean <= limits::COUNT as f64 => Some(Source::Batch { size: Law::Poisson { mean }.into() }),
        _ => return Err(table.require("rate")?.fault(format!("the limit is {} packets a slot", limits::COUNT))),
    })
}

fn periodic(scope: &Scope, table: &Item) -> Checked<Option<Source>> {
    let item = table.require("period")?;
    let period = scope.duration(item)?;
    if period == 0.0 {
        return Err(item.fault("is 0, so time never advances").help("make it positive"));
    }
    let within_period = |phase: f64| if phase < period { phase } else { tidy(phase % period, phase) % period };
    let phase = table.optional("phase", |phase| scope.duration(phase))?.map(within_period);
    Ok(Some(Source::Periodic { period, phase }))
}

fn check_advances(item: &Item, gaps: &[Distribution]) -> Checked<()> {
    if gaps.iter().all(is_zero) {
        return Err(item.fault("every gap is 0, so time never advances").help("some gaps must be positive"));
    }
    Ok(())
}

fn renewal(scope: &Scope, table: &Item) -> Checked<Option<Source>> {
    let item = table.require("gap")?;
    let gap = distribution::read(scope, item, Draw::Time)?;
    check_advances(item, std::slice::from_ref(&gap))?;
    Ok(Some(Source::Renewal { gap }))
}

fn ssmp(scope: &Scope, table: &Item) -> Checked<Option<Source>> {
    let transitions = chains::transitions(scope, table.require("transitions")?)?;
    let item = table.require("gaps")?;
    let gaps = chains::list_of(item, transitions.nrows(), "state")?.iter();
    let gaps: Vec<_> = gaps.map(|gap| distribution::read(scope, gap, Draw::Time)).collect::<Checked<_>>()?;
    check_advances(item, &gaps)?;
    Ok(Some(Source::Ssmp { transitions, gaps }))
}

fn batch(scope: &Scope, table: &Item) -> Checked<Option<Source>> {
    if !scope.is_slotted() {
        let help = "put `time = \"slotted\"` at the top, or use `renewal` with gaps that can be 0";
        return Err(table.fault("a batch source sends in slots, but time is continuous").help(help));
    }
    let size = distribution::read(scope, table.require("size")?, Draw::Count)?;
    Ok((!is_zero(&size)).then_some(Source::Batch { size }))
}

fn check_continuous(scope: &Scope, table: &Item) -> Checked<()> {
    if scope.is_slotted() {
        let help = "in slots, use `ssmp` with geometric gaps; or remove `time = \"slotted\"`";
        return Err(table.fault("this source runs in continuous time only").help(help));
    }
    Ok(())
}

fn ipp(scope: &Scope, table: &Item) -> Checked<Option<Source>> {
    check_continuous(scope, table)?;
    let on_rate = rate(scope, table, "on_rate")?;
    let steady = |rate: f64| Ok((rate > 0.0).then_some(Source::Poisson { rate }));
    let (on_to_off, off_to_on) = match table.get("scv") {
        None => (rate(scope, table, "on_to_off")?, rate(scope, table, "off_to_on")?),
        Some(item) => match scope.non_negative(item, Powers::NONE)? {
            1.0 => return steady(on_rate / 2.0),
            // SCV = 1 + on_rate / (2 · switching) when on and off periods are alike.
            scv if scv > 1.0 => (on_rate / (2.0 * (scv - 1.0)), on_rate / (2.0 * (scv - 1.0))),
            scv => {
                let message = format!("an IPP has an SCV of at least 1, not {}", shown(scv));
                return Err(item.fault(message).help("for smoother traffic use `renewal` with `gamma` gaps"));
            }
        },
    };
    if on_to_off == 0.0 || off_to_on == 0.0 {
        return steady(if on_to_off == 0.0 { on_rate } else { 0.0 });
    }
    let generator = Matrix::from_row_slice(2, 2, &[-on_to_off, on_to_off, off_to_on, -off_to_on]);
    markovian(table, Map::modulated(&generator, &[on_rate, 0.0]))
}

fn mmpp(scope: &Scope, table: &Item) -> Checked<Option<Source>> {
    check_continuous(scope, table)?;
    let item = table.require("generator")?;
    let mut generator = chains::rates(scope, item, Powers::RATE, true)?;
    let states = generator.nrows();
    chains::balance(item, &mut generator, &vec![0.0; states], "the generator")?;
    chains::check_irreducible(item, &generator)?;
    let rates = chains::list_of(table.require("rates")?, states, "state")?.iter();
    let rates: Vec<_> = rates.map(|rate| scope.non_negative(rate, Powers::RATE)).collect::<Checked<_>>()?;
    markovian(table, Map::modulated(&generator, &rates))
}

fn map(scope: &Scope, table: &Item) -> Checked<Option<Source>> {
    check_continuous(scope, table)?;
    let (hidden, sending) = (table.require("d0")?, table.require("d1")?);
    let mut d0 = chains::rates(scope, hidden, Powers::RATE, true)?;
    chains::list_of(sending, d0.nrows(), "row of `d0`")?;
    let d1 = chains::rates(scope, sending, Powers::RATE, false)?;
    chains::balance(hidden, &mut d0, &row_sums(&d1), "d0 + d1")?;
    chains::check_irreducible(hidden, &(&d0 + &d1))?;
    markovian(table, Map { d0, d1 })
}

fn markovian(table: &Item, map: Map) -> Checked<Option<Source>> {
    if map.d1.max() == 0.0 {
        return Ok(None);
    }
    let rate = within_magnitude(map.rate()).map_err(|fault| table.blame(fault.help("that is this source's rate")))?;
    let events: f64 = map.stationary().iter().zip(map.d0.diagonal().iter()).map(|(share, rate)| -share * rate).sum();
    chains::check_phase_changes(table, events / rate)?;
    Ok(Some(Source::Map(map)))
}
