//! Fitting text into a width. Widths are estimates from Helvetica's, since the reader's font is unknown.

use unicode_width::UnicodeWidthChar;

use crate::report::text::plain;

/// In pixels. A drawing is about as wide as a phone, so this is near the size at which it is read there.
pub const FONT: f64 = 13.0;
/// How much wider a bold heading is.
pub const BOLD: f64 = 1.18;

fn char_width(c: char) -> f64 {
    let ems = match c {
        'i' | 'j' | 'l' | '\'' => 0.24,
        ' ' | 'f' | 't' | 'I' | '.' | ',' | ':' | ';' | '!' | '/' | '|' | '[' | ']' => 0.3,
        'r' | '(' | ')' | '-' => 0.35,
        'm' | 'w' | 'M' | '%' => 0.87,
        'W' | '@' | '…' => 1.02,
        'A'..='Z' | '&' => 0.76,
        _ if c.is_ascii() => 0.58,
        _ => [0.0, 0.9, 1.3][c.width().unwrap_or(1).min(2)],
    };
    ems * FONT
}

pub fn text_width(text: &str) -> f64 {
    text.chars().map(char_width).sum()
}

/// The longest start of the text that fits, and the rest. The start has at least one character.
fn split(text: &str, width: f64) -> (&str, &str) {
    let mut used = 0.0;
    let over = text.char_indices().find(|&(at, c)| {
        used += char_width(c);
        at > 0 && used > width
    });
    text.split_at(over.map_or(text.len(), |(at, _)| at))
}

/// The text on one line, ending in an ellipsis if it had to be cut.
pub fn fitted(text: &str, width: f64) -> String {
    let text = plain(text);
    if text_width(&text) <= width {
        text
    } else {
        format!("{}…", split(&text, width - char_width('…')).0.trim_end())
    }
}

/// The text in at most `most` lines, broken between words where it can be.
pub fn wrapped(text: &str, width: f64, most: usize) -> Vec<String> {
    let (text, mut lines) = (plain(text), Vec::new());
    let mut rest = text.trim();
    while lines.len() + 1 < most && text_width(rest) > width {
        let (start, after) = split(rest, width);
        let end = start.rfind(' ').filter(|_| !after.starts_with(' ')).unwrap_or(start.len());
        lines.push(rest[..end].to_owned());
        rest = rest[end..].trim_start();
    }
    lines.extend((!rest.is_empty()).then(|| fitted(rest, width)));
    lines
}
