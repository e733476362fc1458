//! JSON to a tree.
//!
//! serde_json reads the strings and numbers. The brackets are followed here, because it neither tells where a value
//! stands nor refuses a key that is given twice.

use std::collections::HashSet;
use std::ops::Range;

use serde::de::{Deserialize, IgnoredAny};

use super::fault::{Checked, Fault, excerpt};
use super::tree::{Item, Size, Value, check_depth};
use crate::scenario::limits;

/// A key of a JSON object, and where it stands.
type Key = (String, Range<usize>);

/// A JSON object whose syntax has been checked. No value is built until it is asked for, so it may be very large.
pub struct Object<'a> {
    text: &'a str,
    /// Each key, with the place of its value.
    entries: Vec<(String, Range<usize>)>,
    size: Size,
}

impl<'a> Object<'a> {
    pub fn parse(text: &'a str) -> Checked<Self> {
        let (mut reader, mut entries) = (Reader::new(text, 0), Vec::new());
        if reader.peek() != Some(b'{') {
            return Err(Fault::new("a scenario in JSON is an object with the keys \"flow\" and \"node\""));
        }
        reader.children(0, &mut |reader, key| {
            let start = reader.at;
            reader.skip(1)?;
            entries.extend(key.map(|(key, _)| (key, start..reader.at)));
            Ok(())
        })?;
        match reader.peek() {
            None => Ok(Self { text, entries, size: reader.size }),
            Some(_) => Err(reader.expected("nothing after the last `}`")),
        }
    }

    /// The value of `key`, unless it is absent or `null`. It is refused if its text is longer than `most_bytes`.
    pub fn get(&self, key: &str, most_bytes: usize) -> Checked<Option<Item>> {
        let Some((_, span)) = self.entries.iter().find(|entry| entry.0 == key) else { return Ok(None) };
        if span.len() > most_bytes {
            let message = format!("it is larger than the limit of {} KiB", most_bytes >> 10);
            return Err(Fault::new(message).past_limit().at(key, Some(span.clone())));
        }
        Reader::new(self.text, span.start).item(key, 1)
    }

    /// Whether `key` holds a string.
    pub fn has_text(&self, key: &str) -> bool {
        self.entries.iter().any(|(known, span)| known == key && self.text[span.clone()].starts_with('"'))
    }

    /// The whole object, without the keys that are `null`.
    pub fn tree(&self) -> Checked<Item> {
        self.size.check()?;
        let root = Reader::new(self.text, 0).item("", 0)?;
        Ok(Item { span: None, ..root.expect("an object is not null") })
    }
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
    /// Of all that has been passed.
    size: Size,
}

impl<'a> Reader<'a> {
    fn new(text: &'a str, at: usize) -> Self {
        Self { text, at, size: Size::default() }
    }

    /// The next byte that is no white space.
    fn peek(&mut self) -> Option<u8> {
        let rest = self.text[self.at..].trim_ascii_start();
        self.at = self.text.len() - rest.len();
        rest.bytes().next()
    }

    fn take(&mut self, mark: u8) -> bool {
        let found = self.peek() == Some(mark);
        self.at += usize::from(found);
        found
    }

    fn expected(&self, wanted: &str) -> Fault {
        invalid(&format!("expected {wanted}"), self.at..self.text.ceil_char_boundary(self.at + 1))
    }

    /// Passes a string, a number or a word such as `true`, and tells where it stands.
    fn scalar(&mut self) -> Range<usize> {
        let (start, bytes) = (self.at, self.text.as_bytes());
        if self.take(b'"') {
            while bytes.get(self.at).is_some_and(|byte| !b"\"\n".contains(byte)) {
                self.at += if bytes[self.at] == b'\\' { 2 } else { 1 };
            }
            self.at = bytes.len().min(self.at + 1);
        } else {
            self.at += bytes[start..].iter().take_while(|byte| !b",:[]{} \t\r\n".contains(byte)).count();
        }
        start..self.at
    }

    fn decode<T: for<'de> Deserialize<'de>>(&self, span: &Range<usize>) -> Checked<T> {
        serde_json::from_str(&self.text[span.clone()]).map_err(|cause| {
            let cause = if span.is_empty() { "expected a value".into() } else { cause.to_string() };
            invalid(cause.split(" at line ").next().unwrap_or_default(), span.clone())
        })
    }

    /// Reads a key and its colon. The object's earlier keys are in `seen`.
    fn key(&mut self, seen: &mut HashSet<String>) -> Checked<Key> {
        if self.peek() != Some(b'"') {
            return Err(self.expected("a key in double quotes"));
        }
        let span = self.scalar();
        if span.len() > limits::KEY_BYTES || seen.len() == limits::KEYS {
            let message = format!("an object may have at most {} keys of {} bytes", limits::KEYS, limits::KEY_BYTES);
            return Err(Fault::new(message).past_limit().at("", Some(span)));
        }
        let key: String = self.decode(&span)?;
        if !seen.insert(key.clone()) {
            return Err(Fault::new(format!("`{}` is given twice", excerpt(&key)))
                .help("remove one")
                .at("", Some(span)));
        }
        if self.take(b':') { Ok((key, span)) } else { Err(self.expected("`:`")) }
    }

    /// Passes the list or object that starts here, and lets `read` pass each of its values.
    fn children(&mut self, depth: usize, read: &mut dyn FnMut(&mut Self, Option<Key>) -> Checked<()>) -> Checked<()> {
        check_depth(depth).map_err(|fault| fault.at("", Some(self.at..self.at + 1)))?;
        let close = if self.text.as_bytes()[self.at] == b'{' { b'}' } else { b']' };
        self.at += 1;
        self.size.tables += 1;
        if self.take(close) {
            return Ok(());
        }
        let mut seen = HashSet::new();
        loop {
            let key = if close == b'}' { Some(self.key(&mut seen)?) } else { None };
            self.peek();
            self.size.values += 1;
            read(self, key)?;
            if self.take(close) {
                return Ok(());
            } else if !self.take(b',') {
                return Err(self.expected(&format!("`,` or `{}`", char::from(close))));
            }
        }
    }

    /// Checks the value that starts here, and keeps nothing of it.
    fn skip(&mut self, depth: usize) -> Checked<()> {
        if matches!(self.peek(), Some(b'{' | b'[')) {
            return self.children(depth, &mut |reader, _| reader.skip(depth + 1));
        }
        let span = self.scalar();
        self.decode::<IgnoredAny>(&span).map(drop)
    }

    /// The value that starts here, which has been checked; `None` for `null`.
    fn item(&mut self, key: &str, depth: usize) -> Checked<Option<Item>> {
        let (first, start) = (self.peek(), self.at);
        let value = if let Some(open @ (b'{' | b'[')) = first {
            let mut children = Vec::new();
            self.children(depth, &mut |reader, own_key| {
                let start = reader.at;
                match (reader.item(own_key.as_ref().map_or(key, |own| &own.0), depth + 1)?, own_key) {
                    (Some(child), own_key) => children.push(Item { key_span: own_key.map(|own| own.1), ..child }),
                    (None, Some(_)) => {}
                    (None, None) => return Err(Fault::new("a list cannot hold null").at(key, Some(start..reader.at))),
                }
                Ok(())
            })?;
            if open == b'{' { Value::Table(children) } else { Value::List(children) }
        } else {
            let span = self.scalar();
            match &self.text[span.clone()] {
                "null" => return Ok(None),
                word @ ("true" | "false") => Value::Flag(word == "true"),
                _ if first == Some(b'"') => Value::Text(self.decode(&span)?),
                digits => Value::of_digits(digits),
            }
        };
        Ok(Some(Item { span: Some(start..self.at), ..Item::new(key, value) }))
    }
}

fn invalid(why: &str, span: Range<usize>) -> Fault {
    let help = "JSON has no NaN, Infinity, comments or single quotes, and no comma after the last entry";
    Fault::new(format!("this is not valid JSON: {why}")).help(help).at("", Some(span))
}
