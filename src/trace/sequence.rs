//! A table's column of sequence numbers: which packets are missing from it, and which come twice.

use super::log::{Packet, Tag};
use super::rtp::MAX_MISSING;

/// Counters of 8, 16 and 32 bits.
const MODULI: [i64; 3] = [1 << 8, 1 << 16, 1 << 32];
/// A step of up to this many across the top of a counter is a wrap, whatever the times say.
const SHORT_STEP: i64 = 16;

/// Puts numbered packets in sending order, and gives their delays with NaN for each number that is missing.
///
/// A receiver's log has its rows in order of arrival and none for lost packets. Without send times, a duplicate is
/// known by its number alone.
pub fn delays_by_number(
    packets: &mut Vec<&Packet>,
    has_send_times: bool,
    warnings: &mut Vec<String>,
) -> Option<Vec<f64>> {
    let mut ordered: Vec<(i64, &Packet)> = (packets.iter())
        .map(|&packet| if let Tag::Sequence(number) = packet.tag { Some((number, packet)) } else { None })
        .collect::<Option<_>>()?;
    ordered.sort_by_key(|(_, packet)| packet.value);
    let restarts = extend(&mut ordered)?;
    ordered.sort_by_key(|&(number, _)| number);
    let repeats = ordered.windows(2).filter(|pair| pair[0].0 == pair[1].0).count();
    let by_number_alone = !has_send_times && 4 * repeats < ordered.len();
    ordered.dedup_by_key(|(number, packet)| (*number, if by_number_alone { 0 } else { packet.value }));
    let first = ordered[0].0;
    let span = (ordered[ordered.len() - 1].0 - first) as usize + 1;
    let steps_of = |size: i64| ordered.windows(2).filter(|pair| pair[1].0 - pair[0].0 == size).count();
    // Heavy loss is believed only of numbers that mostly count in ones.
    let ones_needed = if span > 10 * ordered.len() { ordered.len() / 2 } else { usize::from(ordered.len() > 2) };
    if steps_of(0) > 0 || steps_of(1) < ones_needed + restarts || 4 * restarts > ordered.len() {
        warnings.push("the sequence numbers repeat or do not count in ones, so they are ignored".into());
        return None;
    }
    if span > ordered.len() + MAX_MISSING {
        warnings.push(format!("over {MAX_MISSING} sequence numbers are missing, so the column is ignored"));
        return None;
    }
    if restarts > 0 {
        warnings.push(format!("falls in sequence numbers that are taken for restarts, not for losses: {restarts}"));
    }
    if ordered.len() < packets.len() {
        warnings.push(format!("{} rows repeat an earlier packet and are left out", packets.len() - ordered.len()));
    }
    if span > ordered.len() {
        warnings.push(format!("{} sequence numbers have no row and count as lost", span - ordered.len()));
    }
    let mut delays = vec![f64::NAN; span];
    ordered.iter().for_each(|(number, packet)| delays[(number - first) as usize] = packet.delay);
    *packets = ordered.into_iter().map(|(_, packet)| packet).collect();
    Some(delays)
}

/// Makes the numbers of packets in order of time count on across wraps and restarts, and counts the restarts.
///
/// Only a number that falls can have wrapped. It has if the step across the top is short, or fits the time it took.
fn extend(packets: &mut [(i64, &Packet)]) -> Option<usize> {
    let greatest = packets.iter().map(|&(number, _)| number).max()?;
    let modulus = MODULI.into_iter().find(|&modulus| greatest < modulus).unwrap_or(1 << 61);
    let in_turn = packets.windows(2).filter(|pair| pair[1].0 == pair[0].0 + 1);
    let (steps, time) =
        in_turn.fold((0.0, 0.0), |(n, sum), pair| (n + 1.0, sum + (pair[1].1.value - pair[0].1.value) as f64));
    let (mut written, mut restarts) = (packets[0].0, 0);
    for at in 1..packets.len() {
        let change = packets[at].0 - std::mem::replace(&mut written, packets[at].0);
        let elapsed = (packets[at].1.value - packets[at - 1].1.value) as f64;
        let wrapped = change + modulus;
        let step = if elapsed == 0.0 {
            // Packets that were sent within one tick of the clock may stand in any order.
            (change + modulus / 2).rem_euclid(modulus) - modulus / 2
        } else if change >= -SHORT_STEP && (change >= 0 || packets[at].0 > 1) {
            change
        } else if wrapped <= SHORT_STEP || (0.5..=2.0).contains(&(elapsed / (time / steps) / wrapped as f64)) {
            wrapped
        } else {
            restarts += 1;
            1
        };
        packets[at].0 = packets[at - 1].0.checked_add(step).filter(|number| number.abs() < 1 << 61)?;
    }
    Some(restarts)
}
