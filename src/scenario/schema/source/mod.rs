//! Arrival processes. Each is a line in `FAMILIES` and a function that reads its keys.

pub mod trace;

use super::distribution::{Draw, is_zero};
use super::family::Family;
use super::scope::{Scope, within_magnitude};
use super::{distribution, family, matrices};
use crate::model::{Distribution, Law, Map, Source};
use crate::numerics::Matrix;
use crate::numerics::markov::row_sums;
use crate::scenario::limits;
use crate::scenario::syntax::{Checked, Item, Powers, shown, spells, tidy};

/// A source's table.
#[derive(Clone, Copy)]
pub struct Parameters<'a> {
    scope: &'a Scope<'a>,
    table: &'a Item,
    /// The `size` of its packets, which turns a bit rate into a rate of packets.
    size: Option<&'a Item>,
}

/// Gives `None` for a source that never sends.
type Read = fn(Parameters) -> Checked<Option<Source>>;

/// The keys that every family takes.
pub const SHARED_KEYS: [&str; 2] = ["count", "burst"];

pub const FAMILIES: &[Family<Read>] = &[
    Family::new("poisson", &[&["rate"]], poisson),
    Family { optional: &["phase"], ..Family::new("periodic", &[&["period"]], periodic) },
    Family::new("renewal", &[&["gap"]], renewal),
    Family::new("ipp", &[&["on_rate", "on_to_off", "off_to_on"], &["on_rate", "scv"]], ipp),
    Family::new("mmpp", &[&["generator", "rates"]], mmpp),
    Family::new("map", &[&["d0", "d1"]], map),
    Family::new("ssmp", &[&["transitions", "gaps"]], ssmp),
    Family::new("on_off", &[&["period", "on", "off"]], on_off),
    Family { optional: &["think"], ..Family::new("closed", &[&["population"]], closed) },
    Family::new("batch", &[&["size"]], batch),
    Family { optional: trace::OPTIONS, ..Family::new("trace", &[&["file"]], trace::read) },
];

/// The source in `table`, which may also hold `other_keys`; `None` if it never sends. Its packets have `size`.
pub fn read(scope: &Scope, table: &Item, other_keys: &[&str], size: Option<&Item>) -> Checked<Option<Source>> {
    if !table.is_table() {
        return Err(table.not_a("a source").help("write it like { type = \"poisson\", rate = 0.5 }"));
    }
    let family = family::identify(table, FAMILIES, &[other_keys, &SHARED_KEYS].concat(), advice)?;
    let Some(mut source) = (family.read)(Parameters { scope, table, size })? else { return Ok(None) };
    if let Some(item) = table.get("burst") {
        check_combines(item, &source)?;
        let size = distribution::read(scope, item, Draw::Count)?;
        match size.as_constant() {
            _ if is_zero(&size) => return Ok(None),
            Some(1.0) => {}
            _ => source = Source::Burst { size, source: Box::new(source) },
        }
    }
    let Some(item) = table.get("count") else { return Ok(Some(source)) };
    check_combines(item, source.instants())?;
    Ok(match scope.count(item, 0, limits::COPIES)? as usize {
        0 => None,
        1 => Some(source),
        count => Some(Source::Copies { count, source: Box::new(source) }),
    })
}

/// Checks that `source` can take the `count` or the `burst` in `item`.
fn check_combines(item: &Item, source: &Source) -> Checked<()> {
    let is_count = spells(&item.key, "count");
    let (why, help) = match source {
        Source::Trace(_) => ("a trace", "remove it, or fit a source to the trace with `lindley fit`"),
        Source::Closed { .. } => ("a closed source", "remove it; `population` gives the number of members"),
        Source::Periodic { phase: Some(_), .. } if is_count => {
            ("a `phase`, since each copy draws its own", "remove `phase`; for packets that come together, use `burst`")
        }
        Source::Batch { .. } if !is_count => ("a source of packets per slot", "give a `batch` source the whole `size`"),
        _ => return Ok(()),
    };
    Err(item.fault(format!("does not go with {why}")).help(help))
}

/// Whether `size` in this source's table is that of a batch, not of a packet.
pub fn is_batch(table: &Item) -> bool {
    table.get("type").and_then(|kind| kind.text().ok()).is_some_and(|kind| spells(kind, "batch"))
}

fn advice(typed: &str) -> Option<String> {
    let is = |names: &[&str]| names.iter().any(|name| spells(typed, name));
    if is(&["deterministic", "constant", "cbr"]) {
        return Some("for even gaps write { type = \"periodic\", period = … }".into());
    } else if is(&["onoff", "talker"]) {
        return Some("`on_off` sends at even gaps while on, and `ipp` sends as a Poisson source".into());
    } else if is(&["bernoulli", "binomial"]) {
        return Some("for packets per slot write { type = \"batch\", size = { type = \"bernoulli\", p = … } }".into());
    }
    let name = distribution::FAMILIES.iter().find(|family| spells(typed, family.name))?.name;
    Some(format!("that is a distribution; write {{ type = \"renewal\", gap = {{ type = \"{name}\", … }} }}"))
}

impl Parameters<'_> {
    fn is_bit_rate(self, item: &Item) -> bool {
        item.amount(self.scope.vars).is_ok_and(|amount| amount.powers == Powers::BIT_RATE)
    }

    /// A rate of packets, or of bursts if there are any. A bit rate is divided by their mean size.
    fn packet_rate(self, item: &Item) -> Checked<f64> {
        if !self.is_bit_rate(item) {
            return self.scope.non_negative(item, Powers::RATE);
        }
        let bit_rate = self.scope.non_negative(item, Powers::BIT_RATE)?;
        if bit_rate == 0.0 {
            return Ok(0.0);
        }
        let Some(size) = self.size else {
            let help = "add, say, size = \"1500 B\"; or count packets: \"50/s\"";
            return Err(item.fault("is a bit rate, but the packets have no `size`").help(help));
        };
        let burst =
            self.table.optional("burst", |burst| distribution::read_positive(self.scope, burst, Draw::Count))?;
        let packets = burst.map_or(1.0, |burst| burst.mean());
        let rate = bit_rate / packets / distribution::read_positive(self.scope, size, Draw::Size)?.mean();
        within_magnitude(tidy(rate, rate)).map_err(|fault| item.blame(fault.help("that is the rate of packets")))
    }

    /// The rate of packets in each state.
    fn packet_rates(self, items: &[Item]) -> Checked<Vec<f64>> {
        let is_bare = |item: &&Item| item.amount(self.scope.vars).is_ok_and(|it| !it.has_unit() && it.value != 0.0);
        if let Some(bare) = items.iter().find(is_bare).filter(|_| items.iter().any(|item| self.is_bit_rate(item))) {
            return Err(bare
                .fault("this rate could be of bits or of packets")
                .help("give it a unit, as the others have"));
        }
        items.iter().map(|item| self.packet_rate(item)).collect()
    }
}

fn poisson(given @ Parameters { scope, table, .. }: Parameters) -> Checked<Option<Source>> {
    Ok(match given.packet_rate(table.require("rate")?)? {
        0.0 => None,
        rate if !scope.is_slotted() => Some(Source::Poisson { rate }),
        mean if mean <= limits::COUNT as f64 => Some(Source::Batch { size: Law::Poisson { mean }.into() }),
        _ => {
            return Err(table
                .require("rate")?
                .fault(format!("the limit is {} packets a slot", limits::COUNT))
                .past_limit());
        }
    })
}

fn period(scope: &Scope, table: &Item) -> Checked<f64> {
    let item = table.require("period")?;
    let period = scope.duration(item)?;
    if period == 0.0 {
        return Err(item.fault("is 0, so time never advances").help("make it positive"));
    }
    Ok(period)
}

fn on_off(Parameters { scope, table, .. }: Parameters) -> Checked<Option<Source>> {
    let (period, item) = (period(scope, table)?, table.require("on")?);
    let (on, off) = (distribution::read_time(scope, item)?, distribution::read_time(scope, table.require("off")?)?);
    if is_zero(&on) {
        return Ok(None);
    }
    matrices::check_phase_changes(item, period / on.mean())?;
    Ok(Some(if is_zero(&off) { Source::Periodic { period, phase: None } } else { Source::OnOff { period, on, off } }))
}

fn closed(Parameters { scope, table, .. }: Parameters) -> Checked<Option<Source>> {
    let population = scope.count(table.require("population")?, 1, limits::COPIES)? as usize;
    let think = table.optional("think", |item| distribution::read_time(scope, item))?;
    // The rate is estimated once the nodes are known.
    Ok(Some(Source::Closed { population, think: think.unwrap_or(Distribution::constant(0.0)), rough_rate: 1.0 }))
}

fn periodic(Parameters { scope, table, .. }: Parameters) -> Checked<Option<Source>> {
    let period = period(scope, table)?;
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

fn renewal(Parameters { scope, table, .. }: Parameters) -> Checked<Option<Source>> {
    let item = table.require("gap")?;
    let gap = distribution::read(scope, item, Draw::Time)?;
    check_advances(item, std::slice::from_ref(&gap))?;
    Ok(Some(Source::Renewal { gap }))
}

fn ssmp(Parameters { scope, table, .. }: Parameters) -> Checked<Option<Source>> {
    let transitions = matrices::transitions(scope, table.require("transitions")?)?;
    let item = table.require("gaps")?;
    let gaps = matrices::list_of(item, transitions.nrows(), "state")?.iter();
    let gaps: Vec<_> = gaps.map(|gap| distribution::read(scope, gap, Draw::Time)).collect::<Checked<_>>()?;
    check_advances(item, &gaps)?;
    Ok(Some(Source::Ssmp { transitions, gaps }))
}

fn batch(Parameters { scope, table, .. }: Parameters) -> Checked<Option<Source>> {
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

fn ipp(given @ Parameters { scope, table, .. }: Parameters) -> Checked<Option<Source>> {
    check_continuous(scope, table)?;
    let on_rate = given.packet_rate(table.require("on_rate")?)?;
    let switching = |key: &str| scope.non_negative(table.require(key)?, Powers::RATE);
    let steady = |rate: f64| Ok((rate > 0.0).then_some(Source::Poisson { rate }));
    let (on_to_off, off_to_on) = match table.get("scv") {
        None => (switching("on_to_off")?, switching("off_to_on")?),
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

fn mmpp(given @ Parameters { scope, table, .. }: Parameters) -> Checked<Option<Source>> {
    check_continuous(scope, table)?;
    let item = table.require("generator")?;
    let mut generator = matrices::rates(scope, item, Powers::RATE, true)?;
    let states = generator.nrows();
    matrices::balance(item, &mut generator, &vec![0.0; states], "the generator")?;
    matrices::check_irreducible(item, &generator)?;
    let rates = given.packet_rates(matrices::list_of(table.require("rates")?, states, "state")?)?;
    markovian(table, Map::modulated(&generator, &rates))
}

fn map(Parameters { scope, table, .. }: Parameters) -> Checked<Option<Source>> {
    check_continuous(scope, table)?;
    let (hidden, sending) = (table.require("d0")?, table.require("d1")?);
    let mut d0 = matrices::rates(scope, hidden, Powers::RATE, true)?;
    matrices::list_of(sending, d0.nrows(), "row of `d0`")?;
    let d1 = matrices::rates(scope, sending, Powers::RATE, false)?;
    matrices::balance(hidden, &mut d0, &row_sums(&d1), "d0 + d1")?;
    matrices::check_irreducible(hidden, &(&d0 + &d1))?;
    markovian(table, Map { d0, d1 })
}

fn markovian(table: &Item, map: Map) -> Checked<Option<Source>> {
    if map.d1.max() == 0.0 {
        return Ok(None);
    }
    let rate = within_magnitude(map.rate()).map_err(|fault| table.blame(fault.help("that is this source's rate")))?;
    let events: f64 = map.stationary().iter().zip(map.d0.diagonal().iter()).map(|(share, rate)| -share * rate).sum();
    matrices::check_phase_changes(table, events / rate)?;
    Ok(Some(Source::Map(map)))
}
