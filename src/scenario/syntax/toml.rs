//! TOML to a tree.

use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::lexer::TokenKind;

use super::fault::{Checked, Fault};
use super::tree::{Item, Size, Value, check_depth};

pub fn parse(text: &str) -> Checked<Item> {
    size(text).check()?;
    let root = DeTable::parse(text).map_err(|error| syntax_fault(text, &error))?;
    Ok(Item::new("", Value::Table(entries(root.get_ref(), 0)?)))
}

/// Roughly how much `text` holds, from its punctuation.
pub fn size(text: &str) -> Size {
    let (mut size, mut dots) = (Size::default(), 0);
    for token in toml_parser::Source::new(text).lex() {
        let kind = token.kind();
        // Each dot in a key opens a table, but a number has a dot too.
        let in_key = matches!(kind, TokenKind::Equals | TokenKind::RightSquareBracket) || dots > 1;
        match kind {
            TokenKind::Dot => dots += 1,
            TokenKind::LeftCurlyBracket | TokenKind::LeftSquareBracket => size.tables += 1,
            TokenKind::Comma
            | TokenKind::Equals
            | TokenKind::RightSquareBracket
            | TokenKind::Newline
            | TokenKind::Eof => {
                size.tables += if in_key { dots } else { 0 };
                size.values += usize::from(matches!(kind, TokenKind::Comma | TokenKind::Equals));
                dots = 0;
            }
            _ => {}
        }
    }
    size
}

fn entries(table: &DeTable, depth: usize) -> Checked<Vec<Item>> {
    let entry = |(key, value): (&Spanned<std::borrow::Cow<str>>, _)| {
        Ok(Item { key_span: Some(key.span()), ..convert(&key.get_ref().as_ref().into(), value, depth + 1)? })
    };
    table.iter().map(entry).collect()
}

fn convert(key: &Arc<str>, typed: &Spanned<DeValue>, depth: usize) -> Checked<Item> {
    let fault = |message: String| Fault::new(message).at(key, Some(typed.span()));
    check_depth(depth).map_err(|fault| fault.at(key, Some(typed.span())))?;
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
