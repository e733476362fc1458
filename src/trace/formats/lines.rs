//! Text as a stream of numbered lines, and a line as cells.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::dates::continues_time;
use super::input::unreadable;

/// The most bytes in a line.
pub const MAX_LINE: usize = 1 << 16;
/// The most columns in a table.
pub const MAX_COLUMNS: usize = 1000;
/// No date with its time of day is longer than this.
const MAX_DATE: usize = 64;
/// The most lines in a file, blank ones included.
const MAX_LINES: u32 = 200_000_000;

#[derive(Clone, Debug)]
pub struct Line {
    pub number: u32,
    pub text: String,
    /// Whether it is a row of data, even if it starts with the mark of a comment.
    pub is_row: bool,
    pub follows_blank: bool,
}

impl Line {
    /// Whether it is one empty cell, which CSV writers quote to tell it from a blank line.
    pub fn is_empty_cell(&self) -> bool {
        self.text == "\"\""
    }

    /// What follows the mark, if this is a comment. A spreadsheet's `#N/A` or `#####` is a broken value instead.
    pub fn comment(&self) -> Option<&str> {
        const ERRORS: [&str; 7] = ["#DIV/0!", "#N/A", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];
        let text = self.text.trim_start().trim_start_matches('"');
        let rest = ["#", "%", "//", "```"].iter().find_map(|mark| text.strip_prefix(mark))?;
        (!self.is_row && !ERRORS.iter().any(|error| text.starts_with(error))).then_some(rest)
    }
}

pub struct Lines<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    bytes: Vec<u8>,
    after_return: bool,
    /// What has been looked at and not yet taken.
    ahead: VecDeque<Result<Line, String>>,
    /// Only the lines that pass are given.
    filter: fn(&str) -> bool,
    /// The number of the line last begun.
    pub number: u32,
    /// Whether some line was not UTF-8.
    pub is_legacy: bool,
}

/// Text as UTF-8. `head` is the start of `input`, which gives away UTF-16 even without a byte-order mark.
pub fn decoded<R: Read>(head: &[u8], input: R) -> impl Read + use<R> {
    let encoding = match head {
        [1..0x80, 0, 1..0x80, 0, ..] => Some(UTF_16LE),
        [0, 1..0x80, 0, 1..0x80, ..] => Some(UTF_16BE),
        _ => None,
    };
    DecodeReaderBytesBuilder::new().encoding(encoding).utf8_passthru(true).strip_bom(true).build(input)
}

impl<'a> Lines<'a> {
    /// The lines of text that has been [`decoded`].
    pub fn new(text: impl Read + 'a) -> Self {
        Self {
            input: BufReader::with_capacity(1 << 16, Box::new(text)),
            bytes: Vec::new(),
            after_return: false,
            ahead: VecDeque::new(),
            filter: |_| true,
            number: 0,
            is_legacy: false,
        }
    }

    /// Up to `count` of the next lines, which are left to be taken.
    pub fn look_ahead(&mut self, count: usize) -> Vec<&Line> {
        while self.ahead.len() < count && !matches!(self.ahead.back(), Some(Err(_))) {
            let Some(next) = self.read().transpose() else { break };
            self.ahead.push_back(next);
        }
        self.ahead.iter().flatten().collect()
    }

    /// From now on, passes over the lines that fail this test.
    pub fn keep_only(&mut self, filter: fn(&str) -> bool) {
        self.filter = filter;
        self.ahead.retain(|line| line.as_ref().map_or(true, |line| filter(&line.text)));
    }

    /// The next line that is not blank. A quoted cell may carry it over several.
    pub fn next(&mut self) -> Result<Option<Line>, String> {
        self.ahead.pop_front().map_or_else(|| self.read(), |line| line.map(Some))
    }

    fn read(&mut self) -> Result<Option<Line>, String> {
        let mut follows_blank = false;
        loop {
            self.bytes.clear();
            if !self.append_line()? {
                return Ok(None);
            }
            let mut line = Line { number: self.number, text: self.decoded(), is_row: false, follows_blank };
            if !(self.filter)(&line.text) {
                continue;
            }
            while self.bytes.contains(&b'"') && line.comment().is_none() && ends_in_quotes(&line.text) {
                self.bytes.push(b' ');
                if !self.append_line().unwrap_or(false) {
                    self.number = line.number;
                    return Err("a quote is opened and never closed".into());
                }
                if self.bytes.ends_with(b"\"") || self.bytes[line.text.len().min(self.bytes.len())..].contains(&b'"') {
                    line.text = self.decoded();
                }
            }
            if self.bytes.contains(&0) {
                return Err("there is a zero byte, so this is neither text nor a pcap or pcapng capture".into());
            }
            if line.is_empty_cell() || !line.text.chars().all(|c| c.is_whitespace() || ",;|\"\u{1A}".contains(c)) {
                return Ok(Some(line));
            }
            follows_blank = true;
        }
    }

    /// Only names can hold anything but ASCII, so a wrong guess at a legacy code page changes no number.
    fn decoded(&mut self) -> String {
        let text = str::from_utf8(&self.bytes);
        self.is_legacy |= text.is_err();
        let text = text.map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(&self.bytes).0, Cow::Borrowed);
        text.trim_start_matches('\u{FEFF}').to_owned()
    }

    /// Appends up to the next LF, CR or CRLF; false at the end of the file.
    fn append_line(&mut self) -> Result<bool, String> {
        self.number += 1;
        let before = self.bytes.len();
        loop {
            let chunk = self.input.fill_buf().map_err(|cause| unreadable(&cause))?;
            if chunk.is_empty() {
                return Ok(self.bytes.len() > before);
            } else if self.number > MAX_LINES && !(self.after_return && chunk == b"\n") {
                return Err(format!("a trace may have at most {MAX_LINES} lines"));
            }
            let start = usize::from(std::mem::take(&mut self.after_return) && chunk[0] == b'\n');
            let end = chunk[start..].iter().position(|byte| matches!(byte, b'\n' | b'\r')).map(|at| start + at);
            self.bytes.extend(&chunk[start..end.unwrap_or(chunk.len())]);
            self.after_return = end.is_some_and(|end| chunk[end] == b'\r');
            let used = end.map_or(chunk.len(), |end| end + 1);
            self.input.consume(used);
            if self.bytes.len() > MAX_LINE {
                return Err(format!("a line may hold at most {MAX_LINE} bytes; write one packet on each"));
            }
            if end.is_some() {
                return Ok(true);
            }
        }
    }
}

/// Whether a quote that opens a cell is still open. One in the middle of a cell is only a character.
fn ends_in_quotes(text: &str) -> bool {
    let (mut inside, mut may_open) = (false, true);
    for byte in text.bytes() {
        let is_mark = byte == b'"' && (inside || may_open);
        inside ^= is_mark;
        may_open = is_mark || b",;\t|".contains(&byte) || (may_open && byte == b' ');
    }
    inside
}

/// What stands between cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// The line is one cell.
    None,
    Mark(char),
    Spaces,
}

impl Separator {
    /// The cells, without their quotes or the space around them. Beyond [`MAX_COLUMNS`], only the first that
    /// holds anything is kept, which shows that the row is too wide.
    pub fn split(self, line: &str) -> Vec<Cow<'_, str>> {
        let mut cells: Vec<Cow<str>> = Vec::with_capacity(8);
        let (mut rest, has_colon) = (Some(line), self == Self::Spaces && line.contains(':'));
        while let Some(text) = rest {
            let text = text.trim_start_matches(|c: char| c.is_whitespace() && self != Self::Mark(c));
            let quoted = text.strip_prefix('"').and_then(closing_quote).map_or(0, |close| close + 2);
            let end = self.find(text, quoted, has_colon);
            let cell = text[..end.unwrap_or(text.len())].trim_end();
            let cell: Cow<str> = match cell.get(1..quoted.saturating_sub(1)).filter(|_| cell.len() == quoted) {
                Some(inner) if inner.contains('"') => inner.trim().replace("\"\"", "\"").into(),
                inner => inner.unwrap_or(cell).trim().into(),
            };
            if cells.len() < MAX_COLUMNS || (cells.len() == MAX_COLUMNS && !cell.is_empty()) {
                cells.push(cell);
            }
            rest = end.map(|end| &text[end + 1..]).filter(|rest| self != Self::Spaces || !rest.trim().is_empty());
        }
        cells
    }

    /// Where the cell at the start of `text` ends, looking from `from`. Only a line that `has_colon` can hold a time of day.
    fn find(self, text: &str, from: usize, has_colon: bool) -> Option<usize> {
        match self {
            Self::None => None,
            Self::Mark(mark) => text[from..].find(mark).map(|at| from + at),
            // A date keeps its time of day and zone, and a name its unit in brackets.
            Self::Spaces => (from..text.len()).filter(|&at| matches!(text.as_bytes()[at], b' ' | b'\t')).find(|&at| {
                let next = || text[at + 1..].trim_start().split([' ', '\t']).next().unwrap_or("");
                !text[at + 1..].starts_with(['(', '['])
                    && (at > MAX_DATE || !has_colon || !continues_time(text[..at].trim_end(), next()))
            }),
        }
    }
}

/// The place of the first quote that is not doubled.
fn closing_quote(text: &str) -> Option<usize> {
    let mut from = 0;
    loop {
        let at = from + text[from..].find('"')?;
        if !text[at + 1..].starts_with('"') {
            return Some(at);
        }
        from = at + 2;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_lose_their_quotes_and_keep_their_content() {
        assert_eq!(Separator::Mark(',').split(r#" "a,""b""" , 5" ,,"""#), [r#"a,"b""#, "5\"", "", ""]);
        assert_eq!(Separator::Mark('\t').split("\t1\t"), ["", "1", ""]);
        assert_eq!(Separator::Spaces.split(" time (s)   size "), ["time (s)", "size"]);
        assert_eq!(Separator::Spaces.split("2024-01-31 12:00:00 60"), ["2024-01-31 12:00:00", "60"]);
    }

    #[test]
    fn every_kind_of_line_end_counts_once() {
        let mut lines = Lines::new(&b"a\r\n\r\nb\rc,\"d\ne\"\nf"[..]);
        let all: Vec<_> = std::iter::from_fn(|| lines.next().unwrap()).map(|line| (line.number, line.text)).collect();
        assert_eq!(all, [(1, "a".into()), (3, "b".into()), (4, "c,\"d e\"".into()), (6, "f".into())]);
    }
}
