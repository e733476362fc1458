//! Vars and metrics given from outside the file, and the scenario that results.
//!
//! An override can leave a var unused, or an expectation without its point. In a file those are
//! mistakes; here they are dropped, so that the result is again a valid file.

use super::grid;
use crate::scenario::schema::{declared_vars, expect};
use crate::scenario::syntax::edit::Edited;
use crate::scenario::syntax::{
    Amount, Checked, Fault, Item, Powers, Value, evaluate, excerpt, listed, nearest, spells,
};

/// What replaces parts of a file.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    vars: Vec<Item>,
    metrics: Option<Item>,
    pub drops_expectations: bool,
}

impl Overrides {
    /// The names of the vars that are set.
    pub fn var_names(&self) -> Vec<&str> {
        self.vars.iter().map(|var| &*var.key).collect()
    }

    /// Gives the var `name` of `root` these values: `V[,V…]` or `FROM..TO:STEP`.
    pub fn set_var(&mut self, root: &Item, name: &str, values: &str) -> Checked<()> {
        self.replace_var(root, name, |powers| parse_values(name, values, powers))
    }

    /// Gives the var `name` of `root` one value. A plain number takes the var's own base unit.
    pub fn set_amount(&mut self, root: &Item, name: &str, amount: Amount) -> Checked<()> {
        self.replace_var(root, name, |powers| {
            let powers = if amount.has_unit() { amount.powers } else { unit_of_bare_numbers(powers)? };
            Ok(Item::of_amount(name, Amount { powers, ..amount }))
        })
    }

    /// Replaces the var `name` with what `values` makes from the powers that the var has in `root`.
    fn replace_var(&mut self, root: &Item, name: &str, values: impl FnOnce(Powers) -> Checked<Item>) -> Checked<()> {
        let names: Vec<_> = declared_vars(root).iter().map(|var| &*var.key).collect();
        if !names.contains(&name) && !self.var_names().contains(&name) {
            let fault = Fault::unknown("var", name, &names);
            let other = format!("put `{} = …` under [vars], and its name in place of the number", excerpt(name));
            return Err(match nearest(name, &names) {
                Some(_) => fault,
                None if names.is_empty() => fault.help(format!("this scenario has no [vars] to set; {other}")),
                None => fault.help(format!("choose from {}; or, in a file, {other}", listed(&names, "and"))),
            });
        }
        let first_point = grid::rows(root).ok().and_then(|grid| grid.into_iter().next()).unwrap_or_default();
        let powers = first_point.iter().find(|var| var.0 == name).map_or(Powers::NONE, |var| var.1.powers);
        let var = values(powers).map_err(|fault| fault.at(name, None))?;

        let mut changed = self.clone();
        changed.vars.retain(|earlier| earlier.key != var.key);
        changed.vars.push(var);
        grid::rows(&changed.replace(root).root)?;
        *self = changed;
        Ok(())
    }

    /// Adds the var `name`, as 0, unless `root` has it.
    pub fn declare(&mut self, root: &Item, name: &str) {
        if declared_vars(root).iter().chain(&self.vars).all(|var| *var.key != *name) {
            self.vars.push(Item::of_amount(name, Amount::plain(0.0)));
        }
    }

    pub fn set_metrics(&mut self, metrics: &[String]) {
        let list = metrics.iter().map(|metric| Item::new("metrics", Value::Text(metric.clone()))).collect();
        self.metrics = (!metrics.is_empty()).then(|| Item::new("metrics", Value::List(list)));
    }

    /// `original` with the overrides in place, and without the vars and expectations that they leave unused.
    pub fn resolve<'a>(&self, original: &'a Item) -> Edited<'a> {
        let mut resolved = self.replace(original);
        if self.drops_expectations {
            resolved.remove("expect", expect::tables(original).to_vec());
        } else if !self.vars.is_empty()
            && let Ok(grid) = grid::rows(&resolved.root)
        {
            let tables = expect::tables(&resolved.root).iter();
            let stale = tables.filter(|table| expect::is_reached(table, &grid) == Ok(false)).cloned().collect();
            resolved.remove("expect", stale);
        }
        if !self.vars.is_empty() || self.metrics.is_some() || self.drops_expectations {
            let mistakes = grid::unused(original);
            let is_orphan =
                |var: &&Item| !self.vars.iter().chain(mistakes.iter().copied()).any(|kept| kept.key == var.key);
            let orphans = grid::unused(&resolved.root).into_iter().filter(is_orphan).cloned().collect();
            resolved.remove("vars", orphans);
        }
        resolved
    }

    fn replace<'a>(&self, original: &'a Item) -> Edited<'a> {
        let mut resolved = Edited::of(original);
        for var in &self.vars {
            resolved.put("vars", var, |key| key == &*var.key);
        }
        if let Some(metrics) = &self.metrics {
            resolved.put("measure", metrics, |key| spells(key, "metrics"));
        }
        resolved
    }
}

/// Reads a list or a range for a var that has these `powers` in the file.
fn parse_values(name: &str, values: &str, powers: Powers) -> Checked<Item> {
    let values = values.trim();
    let values = values.strip_prefix('[').and_then(|inner| inner.strip_suffix(']')).unwrap_or(values);
    let range = values.split_once("..");
    let parts: Vec<(&str, &str)> = match range.map(|(from, rest)| (from, rest.split_once(':'))) {
        Some((from, Some((to, step)))) => vec![("from", from), ("to", to), ("step", step)],
        Some((_, None)) => return Err(Fault::new("the range has no step").help("write it like 0.1..0.9:0.1")),
        None if values.contains(':') => {
            return Err(Fault::new("a range is FROM..TO:STEP").help("write it like 0.1..0.9:0.1"));
        }
        None => split_at_commas(values).into_iter().map(|part| (name, part)).collect(),
    };
    let bare = |text: &str| evaluate(text, &[]).ok().filter(|amount| !amount.has_unit()).map(|amount| amount.value);
    let all_bare = parts.iter().all(|(_, text)| bare(text).is_some());
    let powers = if all_bare { unit_of_bare_numbers(powers)? } else { Powers::NONE };
    let item = |(key, text): (&str, &str)| match bare(text) {
        Some(value) if !powers.suffix().is_empty() || text.trim().parse() == Ok(value) => {
            Item::of_amount(key, Amount { value, powers })
        }
        _ => Item::new(key, Value::Text(text.trim().into())),
    };
    let mut items: Vec<_> = parts.into_iter().map(item).collect();
    Ok(match range {
        Some(_) => Item::new(name, Value::Table(items)),
        None if items.len() == 1 => items.remove(0),
        None => Item::new(name, Value::List(items)),
    })
}

/// Bare numbers are in the base unit of a var with these `powers`, unless it is a size.
fn unit_of_bare_numbers(powers: Powers) -> Checked<Powers> {
    if powers == Powers::SIZE {
        return Err(Fault::new("this size could be in bits or in bytes").help("write it like 1500B or 12000bit"));
    }
    Ok(powers)
}

/// Splits at the commas that are in no brackets.
fn split_at_commas(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let separates = |letter: char| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == ',' && depth == 0
    };
    text.split(separates).collect()
}
