//! Vars and metrics given from outside the file, and the scenario that results.
//!
//! An override can leave a var unused, or an expectation without its point. In a file those are
//! mistakes; here they are dropped, so that what results is again a sound file.

use std::ops::Range;

use super::expression::evaluate;
use super::fault::{Checked, Fault, excerpt, listed, nearest};
use super::tree::{self, Item, Value, spells};
use super::units::{Amount, Powers};
use super::{expect, vars, write};

/// What replaces parts of a file.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    vars: Vec<Item>,
    metrics: Option<Item>,
    pub drops_expectations: bool,
}

/// A tree with overrides applied, and the edits that apply them to its text.
pub struct Resolved {
    pub root: Item,
    edits: Vec<Edit>,
}

enum Edit {
    Replace(Range<usize>, String),
    /// Removes every line that the range touches.
    RemoveLines(Range<usize>),
    /// Adds a line below the one with this position, or at the end.
    AddLine(Option<usize>, String),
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
        let names: Vec<_> = vars::declared(root).iter().map(|var| &*var.key).collect();
        if !names.contains(&name) && !self.var_names().contains(&name) {
            let fault = Fault::unknown("var", name, &names);
            let other = format!("put `{} = …` under [vars], and its name in place of the number", excerpt(name));
            return Err(match nearest(name, &names) {
                Some(_) => fault,
                None if names.is_empty() => fault.help(format!("this scenario has no [vars] to set; {other}")),
                None => fault.help(format!("choose from {}; or, in a file, {other}", listed(&names, "and"))),
            });
        }
        let first_point = vars::grid(root).ok().and_then(|grid| grid.into_iter().next()).unwrap_or_default();
        let powers = first_point.iter().find(|var| var.0 == name).map_or(Powers::NONE, |var| var.1.powers);
        let var = values(powers).map_err(|fault| fault.at(name, None))?;

        let mut changed = self.clone();
        changed.vars.retain(|earlier| earlier.key != var.key);
        changed.vars.push(var);
        vars::grid(&changed.replace(root).root)?;
        *self = changed;
        Ok(())
    }

    /// Adds the var `name`, as 0, unless `root` has it.
    pub fn declare(&mut self, root: &Item, name: &str) {
        if vars::declared(root).iter().chain(&self.vars).all(|var| *var.key != *name) {
            self.vars.push(Item::of_amount(name, Amount::plain(0.0)));
        }
    }

    pub fn set_metrics(&mut self, metrics: &[String]) {
        let list = metrics.iter().map(|metric| Item::new("metrics", Value::Text(metric.clone()))).collect();
        self.metrics = (!metrics.is_empty()).then(|| Item::new("metrics", Value::List(list)));
    }

    /// `original` with the overrides in place, and without what they made pointless.
    pub fn resolve(&self, original: &Item) -> Resolved {
        let mut resolved = self.replace(original);
        if self.drops_expectations {
            resolved.remove("expect", expect::tables(original).to_vec());
        } else if !self.vars.is_empty()
            && let Ok(grid) = vars::grid(&resolved.root)
        {
            let tables = expect::tables(&resolved.root).iter();
            let stale = tables.filter(|table| expect::is_reached(table, &grid) == Ok(false)).cloned().collect();
            resolved.remove("expect", stale);
        }
        if !self.vars.is_empty() || self.metrics.is_some() || self.drops_expectations {
            let mistakes = vars::unused(original);
            let is_orphan =
                |var: &&Item| !self.vars.iter().chain(mistakes.iter().copied()).any(|kept| kept.key == var.key);
            let orphans = vars::unused(&resolved.root).into_iter().filter(is_orphan).cloned().collect();
            resolved.remove("vars", orphans);
        }
        resolved
    }

    fn replace(&self, original: &Item) -> Resolved {
        let mut resolved = Resolved { root: original.clone(), edits: Vec::new() };
        for var in &self.vars {
            resolved.put("vars", var, |key| key == &*var.key);
        }
        if let Some(metrics) = &self.metrics {
            resolved.put("measure", metrics, |key| spells(key, "metrics"));
        }
        resolved
    }
}

/// `text` with what the flags of a `run` gave, such as `--seed 7`, written into its `[run]` table.
pub fn with_run_flags(text: &str, flags: &[String]) -> String {
    let Ok(root) = tree::parse(text) else { return text.into() };
    let setting = |[flag, value]: &[String; 2]| {
        let key = flag.strip_prefix("--")?.replace('-', "_");
        Some(Item::new(&key, Value::Number(value.parse().ok()?, value.clone())))
    };
    let settings: Vec<_> = flags.as_chunks().0.iter().filter_map(setting).collect();
    let is_length = |item: &&Item| spells(&item.key, "batches") || spells(&item.key, "batch_size");
    let own_length = root.get("run").map_or(&[][..], Item::children).iter().filter(is_length).cloned().collect();
    let mut resolved = Resolved { root, edits: Vec::new() };
    for setting in &settings {
        resolved.put("run", setting, |key| spells(key, &setting.key));
    }
    // As a flag, a precision overrides the file's length.
    if settings.iter().any(|it| &*it.key == "precision") && !settings.iter().any(|it| is_length(&it)) {
        resolved.remove("run", own_length);
    }
    resolved.to_toml(text)
}

/// The values of a var whose own have these `powers`.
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

fn children_mut(item: &mut Item) -> Option<&mut Vec<Item>> {
    match &mut item.value {
        Value::List(children) | Value::Table(children) => Some(children),
        _ => None,
    }
}

/// Where `item` starts and ends in the text, its key and all its children included.
fn extent(item: &Item) -> Option<Range<usize>> {
    let spans = item.children().iter().map(extent).chain([item.span.clone(), item.key_span.clone()]);
    spans.flatten().reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
}

impl Resolved {
    /// Puts `item` in the table `section`, in place of the entry whose key `is_same`.
    fn put(&mut self, section: &str, item: &Item, is_same: impl Fn(&str) -> bool) {
        let Some(sections) = children_mut(&mut self.root) else { return };
        let Some(table) = sections.iter_mut().find(|table| spells(&table.key, section)) else {
            self.edits.push(Edit::AddLine(None, format!("\n[{section}]\n{}", write::entry(item))));
            return sections.push(Item::new(section, Value::Table(vec![item.clone()])));
        };
        let header = table.span.as_ref().map(|span| span.start);
        let Value::Table(entries) = &mut table.value else { return };
        match entries.iter_mut().find(|entry| is_same(&entry.key)) {
            Some(entry) => {
                self.edits.extend(entry.span.take().map(|span| Edit::Replace(span, write::value(item))));
                entry.value = item.value.clone();
            }
            None => {
                self.edits.push(Edit::AddLine(header, write::entry(item)));
                entries.insert(0, item.clone());
            }
        }
    }

    /// Removes `items` from `section`, and the section too if it is a list with nothing left.
    fn remove(&mut self, section: &str, items: Vec<Item>) {
        self.edits.extend(items.iter().filter_map(extent).map(Edit::RemoveLines));
        let Some(sections) = children_mut(&mut self.root).filter(|_| !items.is_empty()) else { return };
        let is_removed = |child: &Item| items.iter().any(|item| item.span == child.span && item.key == child.key);
        sections.retain_mut(|entry| {
            if !spells(&entry.key, section) {
                return true;
            }
            children_mut(entry).into_iter().for_each(|children| children.retain(|child| !is_removed(child)));
            !(entry.each().is_empty() || entry.is_table() && is_removed(entry))
        });
    }

    /// `text` with the edits made. Where its layout defeats them, the tree is written anew without comments.
    pub fn to_toml(&self, text: &str) -> String {
        let line_start = |at: usize| text[..at].rfind('\n').map_or(0, |end| end + 1);
        let next_line = |at: usize| text[at..].find('\n').map_or(text.len(), |end| at + end + 1);
        let splice = |edit: &Edit| match edit {
            Edit::Replace(span, with) => (span.clone(), with.clone()),
            Edit::RemoveLines(span) => (line_start(span.start)..next_line(span.end), String::new()),
            Edit::AddLine(below, line) => {
                let at = below.map_or(text.len(), next_line);
                (at..at, format!("{}{line}\n", if text[..at].ends_with('\n') { "" } else { "\n" }))
            }
        };
        let mut splices: Vec<_> = self.edits.iter().map(splice).collect();
        splices.sort_by_key(|(span, _)| (span.start, span.end));
        let (mut edited, mut done) = (String::new(), 0);
        for (span, with) in splices {
            edited.extend([&text[done..span.start.max(done)], &with]);
            done = span.end.max(done);
        }
        edited += &text[done..];
        let holds = self.edits.is_empty()
            || tree::parse(&edited).is_ok_and(|root| write::value(&root) == write::value(&self.root));
        if holds { edited } else { write::document(&self.root) }
    }
}
