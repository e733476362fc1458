//! What a column of bare numbers means, where neither the user nor the header says.

use crate::error::{Error, Result};
use crate::trace::log::{Log, ONE, Packet, Tag, real};
use crate::trace::options::{ReadOptions, Values};

/// Independent gaps rise this many times in a row less than once in 300,000 files.
const CONVINCING_RISES: usize = 8;
/// Seconds from 1970 to 2001 and to 2100.
pub const EPOCH: std::ops::Range<f64> = 1e9..4.1e9;

/// Times keep rising; gaps go up and down and get nowhere. Anything between is put to the user.
pub fn times_or_gaps(log: &Log, options: &ReadOptions) -> Result<Values> {
    let mut latest: Vec<Option<&Packet>> = vec![None; log.flows.len()];
    let (mut rises, mut falls, mut up, mut down, mut first_fall) = (0, 0, 0.0, 0.0, None);
    for packet in &log.packets {
        let Some(before) = latest[packet.flow as usize].replace(packet) else { continue };
        let step = (packet.value - before.value) as f64;
        if step > 0.0 {
            (rises, up) = (rises + 1, up + step);
        } else if step < 0.0 {
            (falls, down, first_fall) = (falls + 1, down - step, first_fall.or(Some(packet.place)));
        }
    }
    let is_epoch = epoch_unit(log).is_some();
    let wanders = falls >= 2 && 4 * falls >= rises && rises >= falls / 4 && up < 3.0 * down && down < 3.0 * up;
    if is_epoch || (falls == 0 && rises >= CONVINCING_RISES) || log.packets.len() < 2 {
        return Ok(Values::Times);
    }
    if (wanders || rises + falls == 0) && log.packets.iter().all(|packet| packet.value >= 0) {
        return Ok(Values::Gaps);
    }
    let sort = if falls > 0 && !options.sort { format!(" with {},", options.spell_sort()) } else { String::new() };
    let mut ask = format!("write {}{sort}", options.spell("values", "times"));
    if log.packets.iter().all(|packet| packet.value >= 0) {
        ask += &format!(" or {}", options.spell("values", "gaps"));
    }
    ask += &options.offer_delays();
    Err(match first_fall {
        Some(place) => log.error_at(
            place,
            &format!("this value is below the one before, so these are either times out of order or gaps; {ask}"),
        ),
        None => Error::new(format!("these few rising values could be times or gaps; {ask}")),
    })
}

/// The unit in which every value would be a date of this century.
fn epoch_unit(log: &Log) -> Option<&'static str> {
    let fits = |per_second: f64| log.packets.iter().all(|packet| EPOCH.contains(&(real(packet.value) / per_second)));
    [("s", 1.0), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)]
        .into_iter()
        .find(|&(_, scale)| fits(scale))
        .map(|(unit, _)| unit)
}

/// Whole numbers that repeat are seldom seconds, and if they are, the clock was too coarse to show the gaps.
pub fn doubt_whole_seconds(log: &Log, options: &ReadOptions) -> Option<String> {
    let is_duplicate =
        |pair: &[Packet]| matches!((pair[0].tag, pair[1].tag), (Tag::Sequence(a), Tag::Sequence(b)) if a == b);
    let repeats = log.packets.windows(2).filter(|pair| pair[0].value == pair[1].value && !is_duplicate(pair)).count();
    (repeats > 0 && log.packets.iter().all(|packet| packet.value % ONE == 0)).then(|| {
        let advice = match epoch_unit(log) {
            Some(_) => "gaps under a second cannot be seen".into(),
            None => format!("for another unit, write {}", options.spell("unit", "ms")),
        };
        format!(
            "the times are whole numbers with no unit and are read as seconds, but {repeats} of them repeat; {advice}"
        )
    })
}

/// Refuses to take times for seconds if they look like something else.
pub fn check_seconds(log: &Log, options: &ReadOptions) -> Result<()> {
    let days = |packet: &Packet| real(packet.value);
    let first = days(&log.packets[0]);
    // Spreadsheets count days from 1900, and need more decimals than any clock in seconds gives.
    let is_serial = (36_526.0..73_051.0).contains(&first)
        && log.packets.iter().all(|packet| (days(packet) - first).abs() < 31.0)
        && log.packets.iter().any(|packet| packet.value % (ONE / 1_000_000_000) != 0);
    let (looks, unit) = match epoch_unit(log) {
        Some(unit) if unit != "s" => (format!("{unit} since 1970"), unit),
        _ if is_serial => ("a spreadsheet's dates, in days".into(), "d"),
        _ => return Ok(()),
    };
    let (likely, plain) = (options.spell("unit", unit), options.spell("unit", "s"));
    Err(log.error_at(log.packets[0].place, &format!("the times look like {looks}; write {likely}, or else {plain}")))
}
