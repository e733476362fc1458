//! Whole captures, built byte by byte.

use etherparse::PacketBuilder;

use crate::error::Result;
use crate::trace::{ReadOptions, Trace, chosen, formats, survey_bytes};

const EPOCH: u64 = 1_700_000_000;

fn read(bytes: &[u8], flow: Option<&str>) -> Result<Trace> {
    let options = ReadOptions { flow: flow.map(String::from), from_command_line: true, ..ReadOptions::default() };
    chosen(&formats::read(bytes, &options)?, &options)
}

/// An IP packet that holds RTP.
fn rtp(is_v6: bool, port: u16, source: u8, sequence: u16) -> Vec<u8> {
    let timestamp = 160 * u32::from(sequence);
    let payload = [&[0x80, 0][..], &sequence.to_be_bytes(), &timestamp.to_be_bytes(), &[0, 0, 0, source], &[0; 160]];
    let address = |last: u128| ((0x2001_0db8 << 96) + last).to_be_bytes();
    let ip = match is_v6 {
        true => PacketBuilder::ipv6(address(1), address(2), 64),
        false => PacketBuilder::ipv4([192, 0, 2, 1], [192, 0, 2, 2], 64),
    };
    let mut bytes = Vec::new();
    ip.udp(5000, port).write(&mut bytes, &payload.concat()).unwrap();
    bytes
}

/// Numbers of so many bytes each, in either order.
fn fields(big_endian: bool, fields: &[(u64, usize)]) -> Vec<u8> {
    let bytes = |&(value, width): &(u64, usize)| match big_endian {
        true => value.to_be_bytes()[8 - width..].to_vec(),
        false => value.to_le_bytes()[..width].to_vec(),
    };
    fields.iter().flat_map(bytes).collect()
}

/// Frames 20,000 ticks of the clock apart, of which the first 100 bytes are kept.
fn pcap(magic: u64, big_endian: bool, link_type: u64, frames: &[Vec<u8>]) -> Vec<u8> {
    let mut bytes = fields(big_endian, &[(magic, 4), (2, 2), (4, 2), (0, 8), (100, 4), (link_type, 4)]);
    for (frame, at) in frames.iter().zip(0..) {
        let kept = frame.len().min(100);
        bytes.extend(fields(big_endian, &[(EPOCH, 4), (20_000 * at, 4), (kept as u64, 4), (frame.len() as u64, 4)]));
        bytes.extend(&frame[..kept]);
    }
    bytes
}

/// Raw IP packets at these counts of a clock with this resolution.
fn pcapng(big_endian: bool, resolution: u64, counts: &[u64]) -> Vec<u8> {
    let block = |kind: u64, head: &[(u64, usize)], data: &[u8]| {
        let body = [&fields(big_endian, head), data].concat();
        let length = fields(big_endian, &[(body.len() as u64 + 12, 4)]);
        [fields(big_endian, &[(kind, 4)]), length.clone(), body, length].concat()
    };
    let mut bytes = block(0x0A0D_0D0A, &[(0x1A2B_3C4D, 4), (1, 2), (0, 2), (u64::MAX, 8)], &[]);
    bytes.extend(block(1, &[(1, 2), (0, 6)], &[]));
    let options = [(9, 2), (1, 2), (resolution, 1), (0, 3), (14, 2), (8, 2), (EPOCH, 8), (0, 4)];
    bytes.extend(block(1, &[&[(101, 2), (0, 6)][..], &options].concat(), &[]));
    bytes.extend(block(0xBAD, &[(0, 8)], &[]));
    for (count, sequence) in counts.iter().zip(0..) {
        let head = [(1, 4), (count >> 32, 4), (count & 0xFFFF_FFFF, 4), (200, 4), (200, 4)];
        bytes.extend(block(6, &head, &rtp(false, 6000, 1, sequence)));
    }
    bytes
}

#[test]
fn rtp_is_found_under_every_link_and_version_of_ip() {
    for (is_v6, ends) in [(false, "192.0.2.1:5000 > 192.0.2.2:6000"), (true, "[2001:db8::1]:5000 > [2001:db8::2]:6000")]
    {
        let kind: &[u8] = if is_v6 { &[0x86, 0xDD] } else { &[8, 0] };
        let ppp = if is_v6 { 0x57 } else { 0x21 };
        let links = [
            (1, [&[0; 12], kind].concat()),
            (1, [&[0; 12][..], &[0x88, 0xA8, 0, 5, 0x81, 0, 0, 7], kind].concat()),
            (113, [&[0; 14], kind].concat()),
            (276, [kind, &[0; 18]].concat()),
            (1, [&[0; 12][..], &[0x81, 0, 0, 7, 0x88, 0x64, 0x11, 0, 0, 1, 0, 0, 0, ppp]].concat()),
            (1, [&[0; 12][..], &[0x88, 0x47, 0, 1, 0, 64, 0, 2, 1, 64]].concat()),
            (219, [&[0, 2, 1, 64][..], &[0; 16], kind].concat()),
            (9, vec![0xFF, 3, 0, ppp]),
            (51, vec![0x11, 0, 0, 1, 0, 0, 2, 0x81, 0, 2, 1, 64]),
            (0, vec![2, 0, 0, 0]),
            (101, Vec::new()),
        ];
        for (link_type, header) in links {
            let frames: Vec<_> =
                (0..3).map(|sequence| [header.clone(), rtp(is_v6, 6000, 1, sequence)].concat()).collect();
            let trace = read(&pcap(0xA1B2_C3D4, false, link_type, &frames), None).unwrap();
            assert_eq!(trace.flow, format!("rtp {ends} ssrc 0x00000001"), "link type {link_type}");
            assert_eq!(trace.gaps(), [0.02; 2]);
            assert_eq!(trace.recording.sizes.unwrap(), [8.0 * frames[0].len() as f64; 3]);
        }
    }
}

#[test]
fn clocks_of_any_resolution_and_byte_order_keep_their_ticks() {
    for big_endian in [false, true] {
        let frames = [vec![0; 20], vec![0; 20]];
        assert_eq!(read(&pcap(0xA1B2_3C4D, big_endian, 147, &frames), None).unwrap().gaps(), [2e-5]);
        for (resolution, tick) in [(3, 1e-3), (9, 1e-9), (12, 1e-12), (0x80 | 32, 0.5_f64.powi(32))] {
            let trace = read(&pcapng(big_endian, resolution, &[1 << 40, (1 << 40) + 1]), None).unwrap();
            assert!((trace.gaps()[0] - tick).abs() <= 1e-18, "resolution {resolution}");
        }
    }
}

#[test]
fn a_flow_is_picked_by_number_or_by_part_of_its_name() {
    let streams = [(6000, 1), (6000, 2), (600, 3)];
    let frames: Vec<_> = (0..3).flat_map(|at| streams.map(|(port, source)| rtp(false, port, source, at))).collect();
    let bytes = pcap(0xA1B2_C3D4, false, 101, &frames);
    assert!(read(&bytes, Some("2")).unwrap().flow.ends_with("ssrc 0x00000002"));
    assert_eq!(read(&bytes, Some("192.0.2.2:600")).unwrap().gaps(), [0.06; 2]);
    assert_eq!(read(&bytes, Some("all")).unwrap().gaps(), [0.02; 8]);
    assert!(read(&bytes, Some("6000")).unwrap_err().to_string().starts_with("2 flows match"));
    assert!(read(&bytes, None).unwrap_err().to_string().contains("`--flow all`\n  1: \"rtp 192.0.2.1:5000"));
}

#[test]
fn udp_that_only_looks_like_rtp_is_one_plain_flow() {
    let frames: Vec<_> = (0..6).map(|source| rtp(false, 6000, source / 3, 9)).collect();
    let trace = read(&pcap(0xA1B2_C3D4, false, 101, &frames), None).unwrap();
    assert_eq!((trace.flow.as_str(), trace.rtp), ("udp 192.0.2.1:5000 > 192.0.2.2:6000", None));
}

#[test]
fn packets_that_a_mirrored_port_shows_many_times_are_still_rtp() {
    let frames: Vec<_> = (0..40).map(|copy| rtp(false, 6000, 1, copy / 4)).collect();
    assert!(read(&pcap(0xA1B2_C3D4, false, 101, &frames), None).unwrap().rtp.is_some());
}

#[test]
fn encapsulations_that_stay_closed_are_named() {
    let pseudowire = vec![0, 2, 1, 64, 0xAA, 0, 0, 0];
    for (link_type, frame, name) in
        [(101, rtp(false, 4789, 1, 1), "VXLAN"), (127, vec![0; 9], "802.11"), (219, pseudowire, "MPLS")]
    {
        let warnings = read(&pcap(0xA1B2_C3D4, false, link_type, &vec![frame; 2]), None).unwrap().recording.warnings;
        assert!(warnings[0].starts_with("2 packets are inside") && warnings[0].contains(name), "{warnings:?}");
    }
}

#[test]
fn trouble_names_its_packet() {
    let message = |bytes: &[u8]| read(bytes, None).unwrap_err().to_string();
    assert!(message(&pcapng(false, 6, &[1, 3, 2])).starts_with("packet 3: times are out of order"));
    for whole in [pcapng(false, 6, &[1, 2, 3]), pcap(0xA1B2_C3D4, false, 101, &vec![rtp(false, 1, 1, 1); 3])] {
        let cut = message(&whole[..whole.len() - 5]);
        assert_eq!(cut, "packet 3: the file is truncated; `--first 2` reads the packets before it");
    }
    let mut oversized = pcap(0xA1B2_C3D4, false, 101, &[]);
    oversized.extend(fields(false, &[(EPOCH, 4), (0, 4), (16 << 20, 4), (16 << 20, 4)]));
    oversized.resize(17 << 20, 0);
    assert!(message(&oversized).contains("a record claims over 16777216 bytes"));
}

#[test]
fn no_cut_or_changed_byte_of_a_capture_gives_a_rate_that_is_not_positive() {
    let frames: Vec<_> = (0..3).map(|sequence| rtp(true, 6000, 1, sequence)).collect();
    for whole in [pcapng(false, 9, &[1, 2, 3]), pcap(0xA1B2_C3D4, true, 101, &frames)] {
        for at in 0..whole.len() {
            let changed = |byte| [&whole[..at], &[byte], &whole[at + 1..]].concat();
            for bytes in [whole[..at].to_vec(), changed(0), changed(0xFF)] {
                let Ok(survey) = survey_bytes(&bytes, &ReadOptions::default()) else { continue };
                assert!(
                    survey.descriptions[0].figures.iter().any(|figure| figure.name == "rate" && figure.value > 0.0)
                );
            }
        }
    }
}
