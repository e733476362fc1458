//! The unit of time that a scenario is written in, so that its report can use the same.

use super::grid;
use crate::scenario::TimeUnit;
use crate::scenario::schema::declared_vars;
use crate::scenario::syntax::{Item, Powers, Token, Value, spells, tokens, units};

/// The unit that most times and rates in `root` have, unless that is the second or a part of it.
///
/// A tie goes to the shorter unit.
pub fn most_used(root: &Item) -> Option<TimeUnit> {
    let mut used = Vec::new();
    let declared = declared_vars(root);
    collect(root, declared, false, &mut used);
    let longest_first = [Some(TimeUnit::Day), Some(TimeUnit::Hour), Some(TimeUnit::Minute), None];
    let uses = |wanted: &Option<TimeUnit>| used.iter().filter(|unit| *unit == wanted).count();
    longest_first.into_iter().max_by_key(uses).flatten()
}

/// Adds each unit of time under `item` to `used`, with `None` for a second or less.
fn collect(item: &Item, declared: &[Item], in_vars: bool, used: &mut Vec<Option<TimeUnit>>) {
    for child in item.children() {
        collect(child, declared, in_vars || spells(&item.key, "vars"), used);
    }
    let Value::Text(text) = &item.value else { return };
    if !in_vars && grid::holds_words(&item.key) && !spells(&item.key, "unit") {
        return;
    }
    let tokens = tokens(text);
    for (index, token) in tokens.iter().enumerate() {
        let Token::Name(name) = *token else { continue };
        let Some(time) = units::unit(name).ok().filter(|unit| unit.powers == Powers::TIME) else { continue };
        let is_unit = match tokens[..index] {
            _ if tokens.get(index + 1) == Some(&Token::Symbol('(')) => false,
            // The second in `Mbit/s` is the only one in use for bit rates, so it tells nothing.
            [.., Token::Name(above), Token::Symbol('/')]
                if units::unit(above).is_ok_and(|it| it.powers == Powers::SIZE) =>
            {
                false
            }
            [.., Token::Number(_) | Token::Name(_) | Token::Symbol(')')] => true,
            _ => declared.iter().all(|var| *var.key != *name),
        };
        if is_unit {
            used.push(
                [TimeUnit::Minute, TimeUnit::Hour, TimeUnit::Day].into_iter().find(|it| it.seconds() == time.value),
            );
        }
    }
}
