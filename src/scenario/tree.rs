//! A scenario's text as a tree that remembers where each value stands.
//!
//! Keys and keywords match in any letter case, and with `-` or a space for `_`.

use std::ops::Range;
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::fault::{Checked, Fault, excerpt, listed};
use super::limits;
use super::units::Amount;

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
    /// `None` for what did not come from the text.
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

/// Parses TOML text.
pub fn parse(text: &str) -> Checked<Item> {
    let root = DeTable::parse(text).map_err(|error| syntax_fault(text, &error))?;
    Ok(Item::new("", Value::Table(entries(root.get_ref(), 0)?)))
}

fn entries(table: &DeTable, depth: usize) -> Checked<Vec<Item>> {
    let entry = |(key, value): (&Spanned<std::borrow::Cow<str>>, _)| {
        Ok(Item { key_span: Some(key.span()), ..convert(&key.get_ref().as_ref().into(), value, depth + 1)? })
    };
    table.iter().map(entry).collect()
}

fn convert(key: &Arc<str>, typed: &Spanned<DeValue>, depth: usize) -> Checked<Item> {
    let fault = |message: String| Fault::new(message).at(key, Some(typed.span()));
    if depth > limits::NESTING {
        return Err(fault(format!("lists and tables are nested more than {} deep", limits::NESTING)));
    }
    let value = match typed.get_ref() {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(digits) => match i128::from_str_radix(digits.as_str(), digits.radix()) {
            Ok(number) => Value::Number(number as f64, number.to_string()),
            Err(_) => return Err(fault("this number has too many digits".into())),
        },
        DeValue::Float(digits) => Value::Number(digits.as_str().parse().unwrap_or(f64::NAN), digits.as_str().into()),
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Datetime(_) => return Err(fault("no key takes a date".into()).help("put text in quotes")),
        DeValue::Array(list) => {
            Value::List(list.iter().map(|element| convert(key, element, depth + 1)).collect::<Checked<_>>()?)
        }
        DeValue::Table(table) => Value::Table(entries(table, depth)?),
    };
    Ok(Item { key: key.clone(), value, span: Some(typed.span()), key_span: None })
}

/// The parser's complaint, with advice on the slips that people and word processors make.
fn syntax_fault(text: &str, error: &toml::de::Error) -> Fault {
    let start = text.floor_char_boundary(error.span().map_or(0, |span| span.start));
    let line = text[text[..start].rfind('\n').map_or(0, |end| end + 1)..].lines().next().unwrap_or("");
    let line = line.split('#').next().unwrap_or("");
    let has_digits_around = |mark: u8| {
        line.as_bytes()
            .windows(3)
            .any(|three| three[1] == mark && three[0].is_ascii_digit() && three[2].is_ascii_digit())
    };
    let fault = Fault::new(format!("this is not valid TOML: {}", error.message())).at("", error.span());
    fault.help(if line.contains(['“', '”', '„', '‘', '’']) {
        "this line has curly (smart) quotes; type straight ones: \""
    } else if line.contains(|letter: char| !letter.is_ascii() && (letter.is_whitespace() || letter == '\u{200b}')) {
        "this line has a no-break or invisible space; type an ordinary one"
    } else if line.contains(['−', '–', '—']) {
        "this line has a typographic dash; type a plain minus sign: -"
    } else if line.trim_start().starts_with("```") {
        "this line is a Markdown code fence; remove it"
    } else if line.trim_start().starts_with("//") {
        "comments start with # in TOML, and JSON has none"
    } else if error.message().contains("duplicate") {
        "give each key once; start each flow with [[flow]] and each node with [[node]]"
    } else if error.message().contains("escape") || error.message().contains("unicode") {
        "in a path, write / for \\, or use single quotes"
    } else if has_digits_around(b',') && !line.contains('[') {
        "write decimals with a point, and no commas in a number: 0.5, 1_000_000"
    } else {
        "lines are `key = value`; words, arithmetic and units go in quotes (\"20 ms\"); decimals look like 0.5"
    })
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
            count if count > most => Err(self.fault(format!("there are {count} of these; the limit is {most}"))),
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
