//! Files as people save them, turned into plain text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::fault::{Checked, Fault};
use super::limits;

/// Advice for a trace that was given in place of a scenario.
pub const REPLAY: &str = "`lindley trace` describes it, and a scenario replays it with \
                          arrivals = { type = \"trace\", file = \"…\" }";

/// Whether `text` has lines with numbers, and not one `key = value`.
pub fn is_table_of_numbers(text: &str) -> bool {
    let mut rows = text.lines().map(str::trim).filter(|line| !line.starts_with('#'));
    let has_setting = rows.clone().any(|line| line.contains('=') || line.starts_with('['));
    !has_setting && rows.any(|line| line.contains(|letter: char| letter.is_ascii_digit()))
}

/// The text of a file in UTF-8 or UTF-16.
pub fn read(path: &Path) -> Checked<String> {
    let unreadable = |cause: std::io::Error| Fault::new(format!("cannot read it: {cause}"));
    let mut file = File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    (&mut file).take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    let may_be_result = bytes.iter().take(8).any(|&byte| byte == b'{');
    let most = if may_be_result { limits::RESULT_BYTES } else { limits::FILE_BYTES };
    file.take((most - limits::FILE_BYTES) as u64).read_to_end(&mut bytes).map_err(unreadable)?;
    check_size(bytes.len(), most)?;
    decode(&bytes)
}

pub fn check_size(bytes: usize, most: usize) -> Checked<()> {
    if bytes <= most {
        return Ok(());
    }
    Err(Fault::new(format!("it is larger than the limit of {} MiB", most >> 20))
        .help("recorded traffic goes in a file of its own: { type = \"trace\", file = \"…\" }"))
}

fn decode(bytes: &[u8]) -> Checked<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if text.contains('\0') {
        return Err(Fault::new("this is not text in UTF-8 or UTF-16")
            .help(format!("save a scenario as UTF-8. If this is a capture: {REPLAY}")));
    }
    if malformed {
        let line = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or("").matches('\n').count() + 1;
        return Err(Fault::new(format!(
            "line {line} is not valid {}; it may be in a legacy code page",
            encoding.name()
        ))
        .help("save the file with the encoding UTF-8"));
    }
    Ok(text.into_owned())
}

/// `text` with Unix line ends, and without the marks that editors put at its start and end.
pub fn normalised(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}
