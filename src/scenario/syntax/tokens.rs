//! The words of expressions and metrics.

use super::units::unit;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    /// As typed; it may yet prove malformed.
    Number(&'a str),
    Name(&'a str),
    Symbol(char),
}

fn in_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// Whether `text` can be the name of a var.
pub fn is_name(text: &str) -> bool {
    text != "%" && tokens(text) == [Token::Name(text)]
}

/// Splits any text into tokens.
pub fn tokens(text: &str) -> Vec<Token<'_>> {
    let mut found = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let (token, length) = match first {
            '0'..='9' | '.' => {
                let length = number_length(rest);
                (Token::Number(&rest[..length]), length)
            }
            '%' => (Token::Name("%"), 1),
            '*' if rest.starts_with("**") => (Token::Symbol('^'), 2),
            '×' | '·' => (Token::Symbol('*'), first.len_utf8()),
            '−' | '–' => (Token::Symbol('-'), first.len_utf8()),
            _ if in_name(first) => {
                let length = rest.find(|letter| !in_name(letter)).unwrap_or(rest.len());
                (Token::Name(&rest[..length]), length)
            }
            _ => (Token::Symbol(first), first.len_utf8()),
        };
        found.push(token);
        rest = rest[length..].trim_start();
    }
    found
}

fn number_length(text: &str) -> usize {
    let digits_from = |start: usize| {
        start + text[start..].bytes().take_while(|byte| byte.is_ascii_digit() || b"._".contains(byte)).count()
    };
    let end = digits_from(0);
    match text.as_bytes()[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits_from(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits_from(end + 2),
        _ => end,
    }
}

/// The names in `text` that stand where a var can, rather than where only a unit can.
pub fn operands(text: &str) -> Vec<&str> {
    let tokens = tokens(text);
    let operand = |index: usize| match tokens[..=index] {
        [.., Token::Number(_) | Token::Name(_) | Token::Symbol(')'), Token::Name(_)] => None,
        [.., Token::Number(_) | Token::Name(_), Token::Name(above), Token::Symbol('/'), Token::Name("s")]
            if unit(above).is_ok() =>
        {
            None
        }
        [.., Token::Name(name)] => Some(name),
        _ => None,
    };
    (0..tokens.len()).filter_map(operand).collect()
}

/// `text` without spaces, except those that keep a var apart from its unit.
pub fn compact(text: &str) -> String {
    let mut compact = String::new();
    let mut after_name = false;
    for token in tokens(text) {
        match token {
            Token::Name(name) if after_name => compact.extend([" ", name]),
            Token::Name(word) | Token::Number(word) => compact.push_str(word),
            Token::Symbol(symbol) => compact.push(symbol),
        }
        after_name = matches!(token, Token::Name(_));
    }
    compact
}
