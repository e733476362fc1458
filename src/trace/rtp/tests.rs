//! Streams whose losses are known by construction.

use std::ops::Range;

use super::*;

/// A packet and its time of arrival.
type Arrival = (RtpHeader, f64);

/// Speech sent in these 20 ms intervals, numbered from `first`. Its timestamps wrap early on.
fn speech(intervals: Range<u32>, first: u32) -> Vec<Arrival> {
    let packet = |interval: u32| {
        let (sequence, timestamp) = ((first + interval - intervals.start) as u16, (160 * interval).wrapping_sub(1600));
        (RtpHeader { payload_type: 0, sequence, timestamp, source: 1, length: 160 }, 0.02 * f64::from(interval))
    };
    intervals.clone().map(packet).collect()
}

fn delayed(packets: Vec<Arrival>, seconds: f64) -> Vec<Arrival> {
    packets.into_iter().map(|(header, time)| (header, time + seconds)).collect()
}

fn received(parts: &[Vec<Arrival>], clock_rate: Option<f64>) -> Reception {
    let mut packets = parts.concat();
    packets.sort_by(|a, b| a.1.total_cmp(&b.1));
    let gaps: Vec<_> = (0..packets.len()).map(|at| packets[at].1 - packets[at.saturating_sub(1)].1).collect();
    receive(&packets.iter().map(|packet| packet.0).collect::<Vec<_>>(), &gaps, clock_rate).unwrap()
}

/// Lost, reordered, duplicates, restarts and strays.
fn counts(parts: &[Vec<Arrival>]) -> [usize; 5] {
    let Reception { lost, reordered, duplicates, restarts, strays, .. } = received(parts, None);
    [lost.iter().filter(|&&lost| lost).count(), reordered, duplicates, restarts, strays]
}

fn has_no_jitter(reception: Reception) -> bool {
    reception.timing.unwrap().jitter.iter().all(|&jitter| jitter < 1e-9)
}

#[test]
fn loss_is_counted_across_the_wrap_and_despite_late_and_repeated_packets() {
    let late = |interval| delayed(speech(interval..interval + 1, 65_533 + interval), 0.03);
    let parts = [late(0), speech(1..2, 65_534), late(2), late(2), speech(3..4, 0), speech(6..7, 3)];
    assert_eq!(counts(&parts), [2, 2, 1, 0, 0]);
}

#[test]
fn jitter_nears_a_constant_difference_geometrically_while_timestamps_wrap() {
    let mut packets = speech(0..33, 65_520);
    packets.iter_mut().step_by(2).for_each(|packet| packet.1 += 0.001);
    let jitter = received(&[packets], None).timing.unwrap().jitter;
    assert!((jitter[31] - 0.001 * (1.0 - (15.0_f64 / 16.0).powi(32))).abs() < 1e-15);
}

#[test]
fn a_restart_at_any_number_is_neither_loss_nor_jitter() {
    for first in [0, 3000, 5000, 5350, 5450, 5499, 8600, 40_000, 65_535] {
        let parts = [speech(0..500, 5000), speech(500..1000, first)];
        assert_eq!(counts(&parts), [0, 0, 0, 1, 0], "{first}");
        assert!(has_no_jitter(received(&parts, None)));
    }
    let once_more = delayed(speech(0..500, 0), 10.0);
    assert_eq!(counts(&[speech(0..500, 0), once_more]), [0, 0, 0, 1, 0]);
}

#[test]
fn strays_hide_no_loss_and_add_none() {
    for number in [800, 30_000, 65_000] {
        for strays in 1..4 {
            let foreign = speech(199..200 + strays - 1, number);
            let parts = [speech(0..200, 100), delayed(foreign, 0.001), speech(210..400, 310)];
            assert_eq!(counts(&parts), [10, 0, 0, 0, strays as usize], "{number}");
        }
    }
}

#[test]
fn an_outage_of_any_length_is_loss_but_a_hold_is_not() {
    for missing in [150, 2999, 3500, 40_000, 65_500, 65_535, 65_536, 66_000, 200_000] {
        let resumed = 300 + missing..600 + missing;
        assert_eq!(
            counts(&[speech(0..300, 7), speech(resumed.clone(), 307 + missing)]),
            [missing as usize, 0, 0, 0, 0]
        );
        if missing != 65_536 {
            assert_eq!(counts(&[speech(0..300, 7), speech(resumed, 307)]), [0; 5], "{missing}");
        }
    }
    // The timestamps jump with the numbers, but no time passes.
    assert_eq!(counts(&[speech(0..300, 0), delayed(speech(5300..5600, 5300), -100.0)]), [0, 0, 0, 1, 0]);
}

#[test]
fn very_late_packets_are_reordered_and_copies_are_duplicates() {
    let held_up = delayed(speech(100..105, 100), 5.001);
    assert_eq!(counts(&[speech(0..100, 0), held_up, speech(105..600, 105)]), [0, 5, 0, 0, 0]);
    for lag in [1e-5, 0.05, 3.01] {
        let parts = [0.0, lag, lag + 1e-5].map(|lag| delayed(speech(0..400, 0), lag));
        assert_eq!(counts(&parts), [0, 0, 800, 0, 0], "{lag}");
        assert!(has_no_jitter(received(&parts, None)));
    }
}

#[test]
fn telephone_events_are_never_taken_for_the_audio() {
    for (audio_type, event_length) in [(0, 4), (111, 4), (0, 14), (111, 14)] {
        let mut packets = speech(0..1000, 0);
        for (index, (header, _)) in packets.iter_mut().enumerate() {
            header.payload_type = audio_type;
            if index >= 20 {
                let timestamp = header.timestamp - 160 * (index as u32 % 5);
                *header = RtpHeader { payload_type: 101, length: event_length, timestamp, ..*header };
            }
        }
        let reception = received(&[packets.clone()], Some(8000.0));
        assert!(reception.payload_type == audio_type && has_no_jitter(reception));
        assert_eq!(received(&[packets[20..].to_vec()], Some(8000.0)).timing.is_none(), event_length == 4);
    }
}
