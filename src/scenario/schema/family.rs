//! The `type` of a distribution or a source, and the keys that go with it.

use crate::scenario::syntax::{Checked, Fault, Item, listed, spells};

/// One `type`, with the function `R` that reads it.
pub struct Family<R> {
    pub name: &'static str,
    /// The sets of keys that define a member; exactly one set must be given.
    pub forms: &'static [&'static [&'static str]],
    pub optional: &'static [&'static str],
    pub read: R,
}

impl<R> Family<R> {
    pub const fn new(name: &'static str, forms: &'static [&'static [&'static str]], read: R) -> Self {
        Self { name, forms, optional: &[], read }
    }

    /// Every key that its table may hold, each once.
    pub fn keys<'a>(&self, shared_keys: &[&'a str]) -> Vec<&'a str> {
        let mut known = vec!["type"];
        for key in self.forms.concat().into_iter().chain([self.optional, shared_keys].concat()) {
            if !known.contains(&key) {
                known.push(key);
            }
        }
        known
    }
}

/// The family of `table`, whose keys are checked. `advice` explains a `type` that is often tried but does not exist.
pub fn identify<'a, R>(
    table: &Item,
    families: &'a [Family<R>],
    shared_keys: &[&str],
    advice: impl Fn(&str) -> Option<String>,
) -> Checked<&'a Family<R>> {
    let names = || families.iter().map(|family| family.name).collect::<Vec<_>>();
    let Some(kind) = table.get("type") else {
        let keys = families.iter().flat_map(|family| [&family.forms.concat(), family.optional].concat());
        let mut known: Vec<_> = ["type"].into_iter().chain(shared_keys.iter().copied()).chain(keys).collect();
        known.dedup();
        table.allow(&known)?;
        return Err(table.fault("`type` is missing").help(format!("choose from {}", listed(&names(), "and"))));
    };
    let typed = kind.text()?;
    let Some(family) = families.iter().find(|family| spells(typed, family.name)) else {
        let fault = Fault::unknown("type", typed, &names());
        return Err(table.blame(advice(typed).into_iter().fold(fault, Fault::help)).at("", kind.span.clone()));
    };
    table.allow(&family.keys(shared_keys))?;
    table.one_form(family.forms).map(|()| family)
}
