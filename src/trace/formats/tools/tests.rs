//! Each tool's output, in the forms that its source code prints.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::error::Result;
use crate::trace::{Condition, ReadOptions, Trace, chosen, formats, numbers_of_bytes, survey_bytes};

fn read_with(text: &str, options: &ReadOptions) -> Result<Trace> {
    chosen(&formats::read(text.as_bytes(), options)?, options)
}

fn flow(name: &str) -> ReadOptions {
    ReadOptions { flow: Some(name.into()), ..ReadOptions::default() }
}

/// The delays in ms, with `x` for a loss and `?` for a packet that has no delay and is not lost.
fn delays(text: &str, options: &ReadOptions) -> String {
    let trace = read_with(text, options).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let shown = trace.delays.unwrap().into_iter().zip(trace.lost.unwrap()).map(|(delay, is_lost)| match is_lost {
        true => "x".into(),
        false if delay.is_nan() => "?".into(),
        false => ((delay * 1e6).round() / 1e3).to_string(),
    });
    shown.collect::<Vec<String>>().join(" ")
}

const LINUX: &str = "PING example.org (192.0.2.1) 56(84) bytes of data.
[100.900000] no answer yet for icmp_seq=1
[101.020000] 64 bytes from a.example (192.0.2.1): icmp_seq=2 ttl=60 time=20.0 ms
[103.000000] no answer yet for icmp_seq=3
[103.030000] 64 bytes from a.example (192.0.2.1): icmp_seq=4 ttl=60 time=30.0 ms
[103.500000] 64 bytes from a.example (192.0.2.1): icmp_seq=3 ttl=60 time=1500 ms
[103.900000] 64 bytes from a.example (192.0.2.1): icmp_seq=4 ttl=60 time=900 ms (DUP!)
[104.001000] From 192.0.2.254 icmp_seq=5 Destination Host Unreachable
[105.010000] 64 bytes from a.example (192.0.2.1): icmp_seq=6 ttl=60 time=10.0 ms (BAD CHECKSUM!)
^C
--- example.org ping statistics ---
7 packets transmitted, 3 received, +1 duplicates, +1 corrupted, +1 errors, 57.1429% packet loss, time 6004ms
rtt min/avg/max/mdev = 20.000/612.500/1500.000/624.000 ms, pipe 2
";

const WINDOWS: &str = "C:\\>ping -n 4 192.0.2.1

Pinging 192.0.2.1 with 32 bytes of data:
Reply from 192.0.2.1: bytes=32 time=20ms TTL=60
Request timed out.
Reply from 192.0.2.254: Destination host unreachable.
Reply from 192.0.2.1: bytes=32 time<1ms TTL=60

Ping statistics for 192.0.2.1:
    Packets: Sent = 4, Received = 3, Lost = 1 (25% loss),
Approximate round trip times in milli-seconds:
    Minimum = 0ms, Maximum = 20ms, Average = 10ms
";

const NS2: &str = "+ 1 0 1 tcp 1040 ------- 7 0.0 2.0 0 0
- 1 0 1 tcp 1040 ------- 7 0.0 2.0 0 0
+ 1.005 0 1 tcp 1040 ------- 7 0.0 2.0 1 1
r 1.01 0 1 tcp 1040 ------- 7 0.0 2.0 0 0
+ 1.01 1 2 tcp 1040 ------- 7 0.0 2.0 0 0
r 1.02 0 1 tcp 1040 ------- 7 0.0 2.0 1 1
+ 1.02 1 2 tcp 1040 ------- 7 0.0 2.0 1 1
d 1.02 1 2 tcp 1040 ------- 7 0.0 2.0 1 1
r 1.03 1 2 tcp 1040 ------- 7 0.0 2.0 0 0
+ 1.03 2 1 ack 40 ------- 7 2.0 0.0 0 2
+ 1.04 0 1 tcp 1040 ---A--- 7 0.0 2.0 1 3 0 0x0 40 0
r 1.045 2 1 ack 40 ------- 7 2.0 0.0 0 2
r 1.05 0 1 tcp 1040 ---A--- 7 0.0 2.0 1 3 0 0x0 40 0
+ 1.06 0 1 tcp 1040 ------- 7 0.0 2.0 2 4
+ 1.06 0 1 cbr 200 ------- 1 0.1 2.1 0 5
";

const VECTORS: &str = "version 3
run General-0-20240131-12:00:00-1
attr network Net
param **.rate \"\\\"1 ms\\\"\"
vector 0 Net.queue length:vector ETV
attr title \"queue length\"
0\t1\t0.1\t3
vector 17 Net.sink delay:vector ETV
attr unit s
17\t2\t0.2\t0.02
0\t3\t0.25\t1
17\t4\t0.3\t0.03
";

fn irtt() -> String {
    let trips = [
        ("false", "\"receive\":3000000,\"rtt\":5000000,\"send\":2000000"),
        ("true_up", ""),
        ("true_down", ""),
        ("true", ""),
    ];
    let trip = |(at, (lost, delay)): (usize, &(&str, &str))| {
        let client = format!(r#"{{"receive":{{}},"send":{{"wall":17{at}0,"monotonic":{at}0000000}}}}"#)
            .replace(":00000000", ":0");
        format!(r#"{{"seqno":{at},"lost":"{lost}","timestamps":{{"client":{client}}},"delay":{{{delay}}}}}"#)
    };
    let trips: Vec<_> = trips.iter().enumerate().map(trip).collect();
    format!(r#"{{"config":{{"params":{{"length":60}}}},"round_trips":[{}]}}"#, trips.join(",\n"))
}

#[test]
fn every_ping_gives_a_delay_or_a_loss_for_each_probe() {
    let reply = |number: u32, time: u32| format!("64 bytes from 192.0.2.1: icmp_seq={number} ttl=60 time={time} ms\n");
    let replies = |all: &[(u32, u32)]| all.iter().map(|&(number, time)| reply(number, time)).collect::<String>();
    let cases = [
        (LINUX.into(), "x 20 1500 30 x x x"),
        (WINDOWS.into(), "20 x x 0"),
        (LINUX.replace(' ', "\u{A0}").replace("\n7", "\n\x1B[1;31m7"), "x 20 1500 30 x x x"),
        (format!("PING a (192.0.2.1) 56(84) bytes of data.\n{}", replies(&[(65_535, 1), (1, 2)])), "1 x 2"),
        (format!("PING a (192.0.2.1): 56 data bytes\nRequest timeout for icmp_seq 0\n{}", replies(&[(1, 5), (0, 1200)])), "1200 5"),
        (format!("PING a (192.0.2.1): 56 data bytes\n{}3 packets transmitted, 1 packets received, 66.7% packet loss", reply(1, 5)), "x 5 x"),
        (format!("PING ::1(::1) 56 data bytes\n{}", replies(&[(1, 5), (2, 6)])), "5 6"),
        ("PING6(56=40+8+8 bytes) ::1 --> ::2\n16 bytes from ::2, icmp_seq=1 hlim=64 time=0.5 ms".into(), "x 0.5"),
        ("PING a (192.0.2.1): 56 data bytes\n64 bytes from 192.0.2.1: seq=1 ttl=64 time=0,25 ms".into(), "x 0.25"),
        (replies(&[(65_534, 1), (0, 3), (65_535, 2), (2, 5)]), "1 2 3 x 5"),
        (replies(&[(1, 1), (2, 2), (1, 3), (2, 4)]), "1 2 3 4"),
        (replies(&[(30_000, 1), (30_001, 2), (1, 3)]), "1 2 3"),
        (replies(&[(2, 1), (3, 2)]) + "4 packets transmitted, 2 received", "x 1 2 x"),
        (replies(&[(98, 1), (99, 2)]) + "99 packets transmitted, 99 received, 0% packet loss, time 3ms", "1 2"),
        (format!("2024-01-31 12:00:00: {}2024-01-31 12:00:02: {}", reply(1, 5), reply(3, 6)), "5 x 6"),
        (
            "Pingen naar 192.0.2.1 met 32 bytes aan gegevens:\nAntwoord van 192.0.2.1: bytes=32 tijd=7 ms TTL=57\n\
             Time-out bij opdracht.\nAntwoord van 192.0.2.1: bytes=32 tijd=8 ms TTL=57\n\nPing-statistieken voor 192.0.2.1:\n\
             \x20   Pakketten: verzonden = 3, ontvangen = 2, verloren = 1\n    (33% verlies).\n"
                .into(),
            "7 x 8",
        ),
    ];
    for (text, expected) in cases {
        assert_eq!(delays(&text, &ReadOptions::default()), expected, "{text}");
    }
}

#[test]
fn timestamps_give_send_times_and_each_host_is_a_flow() {
    let trace = read_with(LINUX, &ReadOptions::default()).unwrap();
    assert_eq!((trace.gaps(), trace.is_round_trip), (&[1.0; 6][..], true));
    let two = format!("{WINDOWS}{}{WINDOWS}", WINDOWS.replace("192.0.2.1", "192.0.2.7").replace("20ms", "9ms"));
    assert_eq!(delays(&two, &flow("192.0.2.7")), "9 x x 0");
    assert_eq!(delays(&two, &flow("1")), "20 x x 0 20 x x 0");
    assert_eq!(delays(LINUX, &ReadOptions { first: Some(3), ..ReadOptions::default() }), "x 20 1500");
}

#[test]
fn irtt_counts_a_loss_only_in_its_own_direction() {
    assert_eq!(delays(&irtt(), &ReadOptions::default()), "5 x x x");
    assert_eq!(delays(&irtt(), &flow("send")), "2 x ? ?");
    assert_eq!(delays(&irtt(), &flow("receive")), "3 x ?");
    let trace = read_with(&irtt(), &flow("send")).unwrap();
    assert_eq!((trace.gaps(), trace.is_round_trip), (&[0.01; 3][..], false));
}

#[test]
fn an_ns2_packet_counts_once_however_many_links_it_crosses() {
    assert_eq!(delays(NS2, &flow("7")), "30 x 10");
    assert_eq!(formats::read(NS2.as_bytes(), &ReadOptions::default()).unwrap().flows, ["7", "7 ack"]);
    assert_eq!(read_with(NS2, &ReadOptions { needs_times: true, ..flow("7") }).unwrap().packets, 4);
}

#[test]
fn one_vector_is_read_from_among_the_declarations() {
    let options = ReadOptions {
        conditions: vec![Condition::parse("1=17").unwrap()],
        column: Some("3".into()),
        delay_column: Some("4".into()),
        ..ReadOptions::default()
    };
    assert_eq!(delays(VECTORS, &options), "20 30");
}

#[test]
fn what_holds_no_packets_is_refused_by_name() {
    let cases = [
        (VECTORS, "`where = \"1=17\"`"),
        ("[ ID] Interval           Transfer     Bitrate\n", "iperf"),
        ("[  5]   0.00-1.00   sec  2.29 MBytes  19.2 Mbits/sec    0    102 KBytes\n", "iperf"),
        ("20240131120000,192.0.2.1,5001,192.0.2.2,40000,3,0.0-1.0,131072,1048576\n", "iperf"),
        ("{\"start\": {}, \"intervals\": [], \"end\": {}}", "iperf"),
        ("{\"a\": 1}\n{\"a\": 2}\n", "JSON of an unknown shape"),
        ("```json\n{\n\"round_trips\": []}", "no comment or fence"),
        ("[1.5, 2.5, 3]", "JSON of an unknown shape"),
        ("[\n {\"delay\": 1}]", "JSON of an unknown shape"),
        (&irtt()[..200], "truncated"),
        ("s 10.000000000 _0_ AGT  --- 0 cbr 512 [0 0 0 0] ------- [0:0 1:0 32 0] [0] 0 0\n", "wireless"),
        ("s -t 0.267662078 -Hs 0 -Hd -1 -Ni 0 -Nx 5.00 -Ny 2.00 -Nl RTR\n", "wireless"),
        ("+ -t 0.1 -s 1 -d 2 -p cbr -e 1000 -c 2 -i 0 -a 2\n", "nam"),
        ("+ 2 /NodeList/0/DeviceList/0/$ns3::PointToPointNetDevice/TxQueue/Enqueue\n", "ns-3"),
        (&NS2[..60], "line 2: "),
        (
            "PING a (192.0.2.1) 56(84) bytes of data.\n\n9 packets transmitted, 9 received, 0% packet loss\n",
            "without -q",
        ),
        (
            "PING a (192.0.2.1) 56(84) bytes of data.\n99999999999 packets transmitted, 0 received, 100% loss\n",
            "missing",
        ),
    ];
    for (text, words) in cases {
        let message = read_with(text, &ReadOptions::default()).map(|trace| trace.packets).unwrap_err().to_string();
        assert!(message.contains(words), "{words}: {message}");
    }
}

proptest! {
    #![proptest_config(Config { cases: 600, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_damage_to_a_tools_output_makes_its_reader_panic(
        tool in 0..5_usize,
        edits in prop::collection::vec((any::<prop::sample::Index>(), any::<prop::sample::Index>(), 0..4_u8), 1..5),
        first in prop::option::of(1..4_usize),
    ) {
        let text = [LINUX, WINDOWS, NS2, VECTORS, &irtt()][tool].to_owned();
        let mut words: Vec<&str> = text.split_inclusive([' ', '\n', '=', ':']).collect();
        for (at, other, edit) in edits {
            let (at, other) = (at.index(words.len()), other.index(words.len()));
            match edit {
                0 => words.swap(at, other),
                1 => words[at] = words[other],
                2 => words[at] = ["0 ", "65535 ", "-1e19 ", "99999999999999999999 ", "é\n"][other % 5],
                _ => words.rotate_left(at),
            }
        }
        let options = ReadOptions { first, ..ReadOptions::default() };
        _ = numbers_of_bytes(words.concat().as_bytes(), &options);
        for description in survey_bytes(words.concat().as_bytes(), &options).iter().flat_map(|survey| &survey.descriptions) {
            prop_assert!(description.figures.iter().any(|figure| figure.name == "packets" && figure.value >= 2.0));
        }
    }
}
