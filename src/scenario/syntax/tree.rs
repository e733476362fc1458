//! A scenario as a tree that remembers where each value stands.
//!
//! Keys and keywords match in any letter case, and with `-` or a space for `_`.

use std::ops::Range;
use std::sync::Arc;

use super::expression::{Vars, evaluate};
use super::fault::{Checked, Fault, excerpt, listed};
use super::file::RECORDED;
use super::units::Amount;
use crate::scenario::limits;

/// What people write, the key that they want, and what they must know of it.
const MISTAKEN_KEYS: [(&str, &str, &str); 5] = [
    ("cv", "scv", "which is its square: a cv of 2 is an scv of 4"),
    ("variance", "sd", "which is its square root"),
    ("buffer", "capacity", "which counts packets, those in service included"),
    ("queue_size", "capacity", "which counts packets, those in service included"),
    ("bandwidth", "link_rate", "such as \"10 Mbit/s\""),
];

/// A value with its key. The elements of a list have the list's key.
#[derive(Clone, Debug)]
pub struct Item {
    pub key: Arc<str>,
    pub value: Value,
    /// Where the value stands in the text, or `None` if it was set from outside. No two values have the same.
    pub span: Option<Range<usize>>,
    pub key_span: Option<Range<usize>>,
}

#[derive(Clone, Debug)]
pub enum Value {
    /// With its digits as typed.
    Number(f64, String),
    /// A finite number with a unit, which the program gave and nobody typed.
    Amount(Amount),
    Text(String),
    Flag(bool),
    List(Vec<Item>),
    Table(Vec<Item>),
}

/// Whether `typed` is a spelling of the keyword `word`.
pub fn spells(typed: &str, word: &str) -> bool {
    let plain = |byte: u8| if matches!(byte, b'-' | b' ') { b'_' } else { byte.to_ascii_lowercase() };
    typed.trim().bytes().map(plain).eq(word.bytes())
}

/// Refuses a value that is inside too many lists and tables.
pub fn check_depth(depth: usize) -> Checked<()> {
    if depth > limits::NESTING {
        return Err(Fault::new(format!("lists and tables are nested more than {} deep", limits::NESTING)).past_limit());
    }
    Ok(())
}

/// How much a text holds, which is counted before its tree is built.
#[derive(Clone, Copy, Default)]
pub struct Size {
    pub values: usize,
    /// Lists and tables.
    pub tables: usize,
}

impl Size {
    pub fn check(self) -> Checked<()> {
        if self.values <= limits::FILE_VALUES && self.tables <= limits::FILE_TABLES {
            return Ok(());
        }
        let (values, tables) = (limits::FILE_VALUES, limits::FILE_TABLES);
        let message = format!("it is past the limit of {values} values, or of {tables} lists and tables");
        Err(Fault::new(message).past_limit().help(RECORDED))
    }
}

impl Value {
    /// The number with these decimal digits.
    pub fn of_digits(digits: &str) -> Self {
        let value = digits.parse().unwrap_or(f64::NAN);
        // TOML, in which a scenario is stored, cannot hold a whole number of any length.
        let fits = digits.contains(['.', 'e', 'E']) || digits.parse::<i128>().is_ok();
        Self::Number(value, if fits { digits.into() } else { format!("{value:?}") })
    }
}

impl Item {
    pub fn new(key: &str, value: Value) -> Self {
        Self { key: key.into(), value, span: None, key_span: None }
    }

    /// A number that the program gives, in base units.
    pub fn of_amount(key: &str, amount: Amount) -> Self {
        let digits = || format!("{:?}", amount.value).trim_end_matches(".0").into();
        let is_plain = amount.powers.suffix().is_empty() || !amount.value.is_finite();
        Self::new(key, if is_plain { Value::Number(amount.value, digits()) } else { Value::Amount(amount) })
    }

    /// Gives each value inside it a span of its own, for a tree that has no text to point into.
    pub fn number_values(&mut self, depth: usize, count: &mut usize) -> Checked<()> {
        let (Value::List(children) | Value::Table(children)) = &mut self.value else { return Ok(()) };
        check_depth(depth)?;
        for child in children {
            *count += 1;
            child.span = Some(*count..*count + 1);
            child.key_span = child.span.clone();
            child.number_values(depth + 1, count)?;
        }
        Ok(())
    }

    /// A mistake in this value.
    pub fn fault(&self, message: impl Into<String>) -> Fault {
        self.blame(Fault::new(message))
    }

    /// Points `fault` at this value.
    pub fn blame(&self, fault: Fault) -> Fault {
        fault.at(&self.key, self.span.clone())
    }

    /// Points `fault` at this value's key.
    pub fn blame_key(&self, fault: Fault) -> Fault {
        fault.at("", self.key_span.clone())
    }

    /// The mistake of not being what is `wanted`.
    pub fn not_a(&self, wanted: &str) -> Fault {
        let found = match &self.value {
            Value::Number(_, typed) => format!("the number {}", excerpt(typed)),
            Value::Text(text) => format!("\"{}\"", excerpt(text)),
            Value::Amount(amount) => amount.describe(),
            Value::Flag(flag) => flag.to_string(),
            Value::List(_) => "a list".into(),
            Value::Table(_) => "a table".into(),
        };
        self.fault(format!("expected {wanted}, found {found}"))
    }

    pub fn is_table(&self) -> bool {
        matches!(self.value, Value::Table(_))
    }

    /// The elements of a list or the entries of a table.
    pub fn children(&self) -> &[Item] {
        match &self.value {
            Value::List(children) | Value::Table(children) => children,
            _ => &[],
        }
    }

    /// The elements of a list; anything else counts as a list of one.
    pub fn each(&self) -> &[Item] {
        match &self.value {
            Value::List(elements) => elements,
            _ => std::slice::from_ref(self),
        }
    }

    /// Like [`each`](Self::each), for between one and `most` elements.
    pub fn several(&self, most: usize) -> Checked<&[Item]> {
        match self.each().len() {
            0 => Err(self.fault("the list is empty")),
            count if count > most => {
                Err(self.fault(format!("there are {count} of these; the limit is {most}")).past_limit())
            }
            _ => Ok(self.each()),
        }
    }

    /// Roughly how much work and memory it takes to read, in values.
    pub fn weight(&self) -> usize {
        match &self.value {
            Value::Text(text) => 1 + text.len() / 16,
            _ => 1 + self.children().iter().map(Self::weight).sum::<usize>(),
        }
    }

    /// The value of a number or an expression.
    pub fn amount(&self, vars: &Vars) -> Checked<Amount> {
        match &self.value {
            Value::Number(value, _) if value.is_finite() => Ok(Amount::plain(value + 0.0)),
            Value::Number(_, typed) => Err(self.fault(format!("must be a finite number, not {}", excerpt(typed)))),
            Value::Amount(amount) => Ok(*amount),
            Value::Text(text) => evaluate(text, vars).map_err(|fault| self.blame(fault)),
            Value::List(_) => {
                Err(self.not_a("a number").help("to sweep, put the list under [vars] and name the var here"))
            }
            _ => Err(self.not_a("a number")),
        }
    }

    pub fn text(&self) -> Checked<&str> {
        match &self.value {
            Value::Text(text) => Ok(text),
            _ => Err(self.not_a("text in quotes")),
        }
    }

    /// Text, or a number taken as text: a name, or a position that stands for one.
    pub fn label(&self) -> Checked<&str> {
        match &self.value {
            Value::Text(text) | Value::Number(_, text) => Ok(text.trim()),
            _ => Err(self.not_a("a name in quotes")),
        }
    }

    /// The name of a flow or a node.
    pub fn name(&self) -> Checked<String> {
        let name = self.label()?;
        if name.is_empty() || name.chars().count() > limits::NAME_CHARS || name.contains(char::is_control) {
            return Err(self.fault(format!("must be 1 to {} printable characters", limits::NAME_CHARS)));
        }
        Ok(name.into())
    }

    pub fn flag(&self) -> Checked<bool> {
        match self.value {
            Value::Flag(flag) => Ok(flag),
            _ => Err(self.not_a("true or false, without quotes")),
        }
    }

    /// What this keyword stands for among `choices`.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Checked<T> {
        let words = || choices.iter().map(|choice| choice.0).collect::<Vec<_>>();
        let typed = self.text().map_err(|fault| fault.help(format!("write {}", listed(&words(), "or"))))?;
        let found = choices.iter().find(|choice| spells(typed, choice.0));
        found.map(|choice| choice.1).ok_or_else(|| self.blame(Fault::unknown("value", typed, &words())))
    }

    /// The entry of this table with that key.
    pub fn get(&self, key: &str) -> Option<&Item> {
        self.children().iter().find(|entry| self.is_table() && spells(&entry.key, key))
    }

    /// The keys and positions that lead to the value or key at `span`, such as `flow`, `0`, `arrivals`.
    pub fn path_to(&self, span: &Range<usize>) -> Option<Vec<String>> {
        self.children().iter().enumerate().find_map(|(position, child)| {
            let is_it = [&child.span, &child.key_span].contains(&&Some(span.clone()));
            let mut path = if is_it { Vec::new() } else { child.path_to(span)? };
            path.insert(0, if self.is_table() { excerpt(&child.key) } else { position.to_string() });
            Some(path)
        })
    }

    /// What `read` makes of the entry with that key, if there is one.
    pub fn optional<'a, T>(&'a self, key: &str, read: impl FnOnce(&'a Item) -> Checked<T>) -> Checked<Option<T>> {
        self.get(key).map(read).transpose()
    }

    pub fn require(&self, key: &str) -> Checked<&Item> {
        self.get(key).ok_or_else(|| self.fault(format!("`{key}` is missing")))
    }

    /// Checks that this is a table with no keys but `known`, each at most once.
    pub fn allow(&self, known: &[&str]) -> Checked<()> {
        if !self.is_table() {
            return Err(self.not_a("a table").help(format!("its keys are {}", listed(known, "and"))));
        }
        for entry in self.children() {
            let Some(key) = known.iter().find(|key| spells(&entry.key, key)) else {
                let fault = Fault::unknown("key", &entry.key, known);
                let mistaken =
                    MISTAKEN_KEYS.iter().find(|(typed, key, _)| spells(&entry.key, typed) && known.contains(key));
                let fault = mistaken
                    .into_iter()
                    .fold(fault, |fault, (_, key, what)| fault.help(format!("write `{key}`, {what}")));
                return Err(fault.at(&self.key, entry.key_span.clone()));
            };
            if self.get(key).is_some_and(|first| !std::ptr::eq(first, entry)) {
                return Err(entry.blame_key(Fault::new(format!("`{key}` is given twice")).help("remove one")));
            }
        }
        Ok(())
    }

    /// Checks that, of all the keys in `forms`, this table has just those of one form.
    pub fn one_form(&self, forms: &[&[&str]]) -> Checked<()> {
        let mut given: Vec<&str> = Vec::new();
        for key in forms.concat() {
            if self.get(key).is_some() && !given.contains(&key) {
                given.push(key);
            }
        }
        let fitting = forms.iter().filter(|form| given.iter().all(|key| form.contains(key)));
        let message = match fitting.min_by_key(|form| form.len()) {
            Some(form) if form.len() == given.len() => return Ok(()),
            Some(_) if given.is_empty() && forms.len() > 1 => "its parameters are missing".into(),
            Some(form) => format!("`{}` is missing", form.iter().find(|key| !given.contains(key)).unwrap_or(&"")),
            None => format!("{} conflict", listed(&given, "and")),
        };
        let ways: Vec<_> = forms.iter().map(|form| listed(form, "and")).collect();
        Err(self.fault(message).help(format!("give {}", ways.join("; or "))))
    }
}
