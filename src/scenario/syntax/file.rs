//! Files as people save them, turned into plain text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::fault::{Checked, Fault};
use crate::error::ErrorKind;
use crate::scenario::limits;

/// Advice for a trace that was given in place of a scenario.
pub const REPLAY: &str = "`lindley trace` describes it, and a scenario replays it with \
                          arrivals = { type = \"trace\", file = \"…\" }";

/// Advice for a scenario that is too large.
pub const RECORDED: &str = "recorded traffic goes in a file of its own: { type = \"trace\", file = \"…\" }";

/// Whether `text` has lines with numbers, and nothing that looks like TOML or JSON.
pub fn is_table_of_numbers(text: &str) -> bool {
    let mut rows = text.lines().map(str::trim).filter(|line| !line.starts_with('#'));
    let has_setting = rows.clone().any(|line| line.contains('=') || line.starts_with(['[', '{']));
    !has_setting && rows.any(|line| line.contains(|letter: char| letter.is_ascii_digit()))
}

/// The text of a file in UTF-8 or UTF-16. A stored result may be large, so only one copy is held.
pub fn read(path: &Path) -> Checked<String> {
    let unreadable = |cause: std::io::Error| Fault::new(format!("cannot read it: {cause}")).of_kind(ErrorKind::Io);
    let mut file = File::open(path).map_err(unreadable)?;
    let mut head = Vec::new();
    (&mut file).take(8).read_to_end(&mut head).map_err(unreadable)?;
    let most = if head.contains(&b'{') { limits::RESULT_BYTES } else { limits::FILE_BYTES };
    // A pipe has the length 0, so the limit is checked again after reading.
    let length = file.metadata().map_or(0, |meta| meta.len().try_into().unwrap_or(usize::MAX));
    check_size(length, most)?;

    let (encoding, mark) = Encoding::for_bom(&head).unwrap_or(match head[..] {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let transcoded = Some(encoding).filter(|&encoding| encoding != UTF_8);
    let decoder =
        DecodeReaderBytesBuilder::new().encoding(transcoded).bom_sniffing(false).build(head[mark..].chain(file));
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(length).map_err(|cause| unreadable(cause.into()))?;
    decoder.take(most as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    check_size(bytes.len(), most)?;
    checked_text(bytes, encoding)
}

pub fn check_size(bytes: usize, most: usize) -> Checked<()> {
    if bytes <= most {
        return Ok(());
    }
    Err(Fault::new(format!("it is larger than the limit of {} MiB", most >> 20)).past_limit().help(RECORDED))
}

/// `bytes` should be UTF-8 by now. Where the file was not valid UTF-16, they hold a replacement character.
fn checked_text(bytes: Vec<u8>, encoding: &'static Encoding) -> Checked<String> {
    if bytes.contains(&0) {
        return Err(Fault::new("this is not text in UTF-8 or UTF-16")
            .help(format!("save a scenario as UTF-8. If this is a capture: {REPLAY}")));
    }
    let malformed = |before: &[u8]| {
        let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
        Fault::new(format!("line {line} is not valid {}; it may be in a legacy code page", encoding.name()))
            .help("save the file with the encoding UTF-8")
    };
    let text = String::from_utf8(bytes).map_err(|bad| malformed(&bad.as_bytes()[..bad.utf8_error().valid_up_to()]))?;
    match text.find(char::REPLACEMENT_CHARACTER) {
        Some(at) if encoding != UTF_8 => Err(malformed(&text.as_bytes()[..at])),
        _ => Ok(text),
    }
}

/// `text` without the marks that editors put at its start and end.
pub fn unmarked(text: &str) -> &str {
    text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}')
}

/// The text of a scenario with Unix line ends, unless it is too large.
pub fn normalised(text: &str) -> Checked<String> {
    check_size(text.len(), limits::FILE_BYTES)?;
    Ok(unmarked(text).replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}
