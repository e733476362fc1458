//! Reading numbers at one point of a sweep, with their dimension and range checked.

use std::cell::{Cell, OnceCell};

use super::recordings::Recordings;
use crate::model::Time;
use crate::scenario::limits;
use crate::scenario::syntax::units::is_packet;
use crate::scenario::syntax::{Amount, Checked, Fault, Item, Powers, Token, Value, Vars, evaluate, shown, tokens};

/// The vars at one point, and what has been learnt of the scenario's units while reading it.
pub struct Scope<'a> {
    pub vars: &'a Vars<'a>,
    pub time: Time,
    pub recordings: &'a Recordings,
    /// Values read so far, over all points.
    spent: &'a Cell<usize>,
    has_units: Cell<bool>,
    has_size_units: Cell<bool>,
    /// The first size without a unit, which is a mistake if any other has one.
    bare_size: OnceCell<Fault>,
}

impl<'a> Scope<'a> {
    pub fn new(vars: &'a Vars<'a>, time: Time, recordings: &'a Recordings, spent: &'a Cell<usize>) -> Self {
        let has_units = Cell::new(vars.iter().any(|var| var.1.has_unit()));
        Self { vars, time, recordings, spent, has_units, has_size_units: Cell::new(false), bare_size: OnceCell::new() }
    }

    pub fn is_slotted(&self) -> bool {
        self.time == Time::Slotted
    }

    /// Whether anything read so far had a unit.
    pub fn has_units(&self) -> bool {
        self.has_units.get()
    }

    /// Counts the `values` that `item` gives rise to against the limit on a whole sweep.
    pub fn spend(&self, item: &Item, values: usize) -> Checked<()> {
        self.spent.set(self.spent.get().saturating_add(values));
        if self.spent.get() <= limits::VALUES {
            return Ok(());
        }
        let message = format!("written out at every point, the scenario has more than {} values", limits::VALUES);
        Err(item.fault(message).past_limit().help("sweep fewer points at a time"))
    }

    /// Notes that the scenario uses a unit with these powers.
    pub fn note_unit(&self, powers: Powers) -> Checked<()> {
        if self.is_slotted() {
            return Err(Fault::new("slotted time has no units").help("count in slots, or remove `time = \"slotted\"`"));
        }
        self.has_units.set(true);
        self.has_size_units.set(self.has_size_units.get() || powers.size != 0.0);
        Ok(())
    }

    /// Refuses a size without a unit in a scenario that elsewhere says bits or bytes.
    pub fn check_sizes(&self) -> Checked<()> {
        self.bare_size.get().filter(|_| self.has_size_units.get()).cloned().map_or(Ok(()), Err)
    }

    /// Notes that the size or sizes in `item` have no unit.
    pub fn note_bare_size(&self, item: &Item) {
        let help = "write it like \"1500 B\" or \"12000 bit\"; a distribution can take `unit = \"B\"`";
        self.bare_size.get_or_init(|| item.fault("this size could be in bits or in bytes").help(help));
    }

    /// The `amount` that `text` gave, in base units. Without a unit it is taken to be in them.
    fn convert(&self, amount: Amount, text: &str, wanted: Powers) -> Checked<f64> {
        let expected = |found: &str| {
            Fault::new(format!("expected {}, found {found}", wanted.describe()))
                .help(format!("write it like {}", wanted.example()))
        };
        if amount.has_unit() {
            self.note_unit(amount.powers)?;
            if amount.powers != wanted {
                return Err(expected(&amount.powers.describe()));
            }
        } else if ![Powers::NONE, Powers::RATE].contains(&wanted)
            && !self.is_slotted()
            && matches!(tokens(text)[..], [_, Token::Name(unit)] if is_packet(unit))
        {
            return Err(expected("a number of packets"));
        }
        Ok(amount.value)
    }

    /// The value of an expression inside a longer text.
    pub fn evaluate(&self, text: &str, wanted: Powers) -> Checked<f64> {
        self.convert(evaluate(text, self.vars)?, text, wanted)
    }

    /// A finite number of either sign.
    pub fn number(&self, item: &Item, wanted: Powers) -> Checked<f64> {
        let amount = item.amount(self.vars)?;
        if wanted.time == 0.0 && wanted.size != 0.0 && !amount.has_unit() && amount.value != 0.0 {
            self.note_bare_size(item);
        }
        self.convert(amount, if let Value::Text(text) = &item.value { text } else { "" }, wanted)
            .map_err(|fault| item.blame(fault))
    }

    pub fn non_negative(&self, item: &Item, wanted: Powers) -> Checked<f64> {
        match self.number(item, wanted)? {
            0.0 => Ok(0.0),
            value if value < 0.0 => Err(item.fault(format!("cannot be negative, but is {}", shown(value)))),
            value => within_magnitude(value).map_err(|fault| item.blame(fault)),
        }
    }

    pub fn positive(&self, item: &Item, wanted: Powers) -> Checked<f64> {
        match self.number(item, wanted)? {
            value if value <= 0.0 => Err(item.fault(format!("must be positive, but is {}", shown(value)))),
            value => within_magnitude(value).map_err(|fault| item.blame(fault)),
        }
    }

    pub fn probability(&self, item: &Item) -> Checked<f64> {
        match self.number(item, Powers::NONE)? {
            value if (0.0..=1.0).contains(&value) => Ok(value),
            value => Err(item.fault(format!("must be between 0 and 1, but is {}", shown(value)))),
        }
    }

    /// A time that is not negative, and in slotted time whole.
    pub fn duration(&self, item: &Item) -> Checked<f64> {
        let time = self.non_negative(item, Powers::TIME)?;
        if self.is_slotted() { whole_slots(time).map_err(|fault| item.blame(fault)) } else { Ok(time) }
    }

    pub fn count(&self, item: &Item, least: u64, most: u64) -> Checked<u64> {
        count(self.number(item, Powers::NONE)?, least, most).map_err(|fault| item.blame(fault))
    }
}

/// `value`, unless it is too large or too small to compute with.
pub fn within_magnitude(value: f64) -> Checked<f64> {
    // A mean that went through a rate may come back rounded past the limit.
    let most = limits::MAGNITUDE * (1.0 + 1e-12);
    if (most.recip()..=most).contains(&value) {
        return Ok(value);
    }
    let (least, most) = (shown(limits::MAGNITUDE.recip()), shown(limits::MAGNITUDE));
    Err(Fault::new(format!("{} is outside the limits, {least} to {most}", shown(value))).past_limit())
}

/// The whole number that `value` is, but for rounding error.
pub fn whole(value: f64) -> Checked<f64> {
    if (value - value.round()).abs() <= 1e-9 + 4.0 * f64::EPSILON * value.abs() {
        return Ok(value.round() + 0.0);
    }
    let mut fault = Fault::new(format!("must be a whole number, but is {}", shown(value)));
    fault.wants_whole = true;
    Err(fault.help("`round(…)`, `floor(…)` or `ceil(…)` makes an expression whole"))
}

/// `time` as a whole number of slots.
pub fn whole_slots(time: f64) -> Checked<f64> {
    if time > limits::SLOTS {
        return Err(
            Fault::new(format!("this is more than {} slots, which is the limit", shown(limits::SLOTS))).past_limit()
        );
    }
    whole(time)
        .map_err(|fault| fault.help("slotted time counts whole slots; choose a shorter slot, or continuous time"))
}

/// `value` as a whole number from `least` to `most`.
pub fn count(value: f64, least: u64, most: u64) -> Checked<u64> {
    match whole(value)? {
        value if value < least as f64 => Err(Fault::new(format!("must be at least {least}, but is {}", shown(value)))),
        value if value > most as f64 => {
            Err(Fault::new(format!("is {}, but the limit is {most}", shown(value))).past_limit())
        }
        value => Ok(value as u64),
    }
}
