//! Whole files, as people save them.

use std::io::Write;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::error::Result;
use crate::trace::{Condition, ReadOptions, Trace, Values, chosen, formats, numbers_of_bytes, survey_bytes};

fn read_with(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Trace> {
    chosen(&formats::read(bytes.as_ref(), options)?, options)
}

fn read(bytes: impl AsRef<[u8]>) -> Trace {
    let shown = String::from_utf8_lossy(bytes.as_ref()).into_owned();
    read_with(bytes, &ReadOptions::default()).unwrap_or_else(|error| panic!("{error}\n{shown}"))
}

#[test]
fn every_way_of_saving_a_table_gives_the_same_packets() {
    let clean = "time,size\n1.5,60\n1.75,1500\n3,60\n";
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let gzip = |text: &str| {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        gzip.write_all(text.as_bytes()).unwrap();
        gzip.finish().unwrap()
    };
    let texts = [
        clean,
        "\u{FEFF}Time,Size\r\n1.5,60\r\n\r\n1.75,1500\r\n3,60\r\n,\r\n",
        "time,size\r1.5,60\r1.75,1500\r3,60",
        "sep=;\nLength;Time (s)\n60;1,5\n1.500;1,75\n60;3\n",
        "Link report,\nPackets,3\n\ntime,bytes\nms,B\n1500,60\n1750,1500\n3000,60\nTotal,1620\n",
        "# made today\n# time  size\n  1.5    60\n  1.75 1500\n# pause\n  3      60\n",
        "time\tsize\n1500 ms\t60 B\n1.75 s\t1.5 kB\n3000 ms\t480 bit\n",
        "\"No.\",\"Time\",\"Source\",\"Destination\",\"Length\",\"Info\"\n\"1\",\"1.5\",\"a\",\"b\",\"60\",\"x, \"\"y\"\"\"\n\
         \"2\",\"1.75\",\"b\",\"a\",\"1500\",\"two\nlines\"\n\"3\",\"3\",\"a\",\"b\",\"60\",\"\"\n",
        "2024-01-31 23:59:59.5 60\n2024-01-31 23:59:59.75 1500\n2024-02-01 00:00:01 60\n",
        "23:59:59.5,60\n23:59:59.75,1500\n00:00:01,60\n",
        "Date;Time;Size\n31.01.2024;23:59:59,5;60\n31.01.2024;23:59:59,75;1500\n01.02.2024;00:00:01;60\n",
        "time;size\n10:00:01.5;60\n10:00:01.75;1.500\n10:00:03;60\n",
        "Link report,\n,\n10:00:01.5,60\n10:00:01.75,1500\n10:00:03,60\n",
        "time,size\n3/14/2024 11:59:59.5 AM EDT,60\n3/14/2024 11:59:59.75 AM EDT,1500\n3/14/2024 12:00:01 PM EDT,60\n",
        "14/03/2024 12:59:59.5 PM 60\n14/03/2024 12:59:59.75 PM 1500\n14/03/2024 01:00:01 PM 60\n",
        "date time zone size\n2024-03-31 01:59:59.5 CET 60\n2024-03-31 01:59:59.75 CET 1500\n2024-03-31 03:00:01 CEST 60\n",
        "time,size\n11:59:59.5 pm,60\n11:59:59.75 pm,1500\n12:00:01 am,60\n",
        "date,time,size\n12/03/2024,23:59:59.5,60\n12/03/2024,23:59:59.75,1500\n13/03/2024,00:00:01,60\n",
        "date,time,size\n3/12/2024,23:59:59.5,60\n3/12/2024,23:59:59.75,1500\n3/13/2024,00:00:01,60\n",
        "flow,time,size\n#1,1.5,60\n# a pause\n#1,1.75,1500\n# #1,2,60\n\"#1\",3,60\n",
        "flow,time,size\n#voice,1,60\nvoice,1.5,60\nvoice,1.75,1500\n#voice,2,60\nvoice,3,60\n",
        "id time size\n#1 1.5 60\n#2 1.75 1500\n#3 3 60\n",
        "frame.time_delta,frame.len\n0,60\n0.25,1500\n1.25,60\n",
    ];
    let encoded = [
        utf16(clean),
        utf16(&format!("\u{FEFF}{clean}")),
        gzip(clean),
        [gzip(&clean[..20]), vec![0; 3], gzip(&clean[20..]), vec![0; 100_000]].concat(),
        b"time (\xB5s),size\n1500000,60\n1750000,1500\n3000000,60\n".to_vec(),
    ];
    for bytes in texts.iter().map(|text| text.as_bytes().to_vec()).chain(encoded) {
        let trace = read(&bytes);
        let expected = (&[0.25, 1.25][..], Some(&[480.0, 12_000.0, 480.0][..]));
        assert_eq!((trace.gaps(), trace.recording.sizes.as_deref()), expected, "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn epoch_times_keep_their_nanoseconds() {
    assert_eq!(read("1700000000.000000001\n1700000000.000000004\n").gaps(), [3e-9]);
    assert_eq!(read("time_ns\n1700000000000000001\n1700000000000000004\n").gaps(), [3e-9]);
    assert_eq!(read("2024-01-31T12:00:00.000000001Z\n2024-01-31T13:00:00.000000004+01:00\n").gaps(), [3e-9]);
}

#[test]
fn bare_numbers_are_times_if_they_keep_rising_and_gaps_if_they_wander() {
    assert_eq!(read("1\n2\n3\n4\n5\n6\n7\n8\n1000009\n").recording.gaps, [0., 1., 1., 1., 1., 1., 1., 1., 1_000_001.]);
    assert_eq!(read("3\n1\n4\n1\n5\n").recording.gaps, [3.0, 1.0, 4.0, 1.0, 5.0]);
    assert_eq!(read("0,02\n0,02\n0,02\n").gaps(), [0.02; 3]);
}

#[test]
fn doubtful_files_are_refused_with_the_place_and_the_cause() {
    let long = "1".repeat(100_000);
    let long_name = format!("flow,time\n{},1\na,2\n", "a".repeat(1001));
    let cases = [
        (&long_name[..], "line 2: a flow's name may hold at most 1000 bytes"),
        (
            "time\n13/02/2024 10:00:00\n02/14/2024 10:00:01\n",
            "line 3: \"02/14/2024 10:00:01\" has day and month the other",
        ),
        ("time\n14/03/24 10:00:00\n14/03/24 10:00:01\n", "four-digit year"),
        ("time\n2024-03-14 10:00:00 IST\n2024-03-14 10:00:01 UTC\n", "another time zone"),
        ("", "no packets"),
        ("time,size\n", "no packets"),
        ("1\n2\n3\n", "`values = \"times\"` or `values = \"gaps\"`"),
        ("1\n2\n4\n3\n5\n6\n", "line 4: this value is below"),
        ("time\n1\n3\n2\n", "line 4: times are out of order"),
        ("gap\n1\n-3\n2\n", "line 3: a gap cannot be negative"),
        ("gap\n0\n0\n", "same instant"),
        ("gap\nn/a\n1\n2\n", "line 2: \"n/a\""),
        ("NaN\n3\n1\n4\n1\n5\n", "line 1: \"NaN\""),
        ("gap\n1\n#DIV/0!\n2\n3\n", "line 3: \"#DIV/0!\""),
        ("time,size\n1,60\n2,\n3,60\n", "line 3: the size is empty"),
        ("time,size\n1,5,60\n2,5,60\n", "line 2: there are more cells"),
        ("12,5\n13,25\n", "two columns or one number"),
        ("a,b\n0.5,0.25\n1.5,0.75\n", "`column = 1`"),
        ("time\n01/02/2024 10:00:00\n01/02/2024 10:00:01\n", "day and month"),
        ("time\n1700000000000\n1700000000020\n", "`unit = \"ms\"`"),
        ("flow,time\na,1\nb,2\n", "`flow = \"all\"`"),
        ("time,note\n1,\"open\n2,x\n", "line 2: a quote is opened"),
        ("Seq | Send_t | Rec_t\n0 5.0 5.02\n1 5.1 5.13\n", "line 1: the header does not match the rows"),
        ("send time receive time\n5.0 5.02\n5.1 5.13\n", "it has 4 names, and they have 2 cells"),
        ("time\tsize\n1\t0.5\t60\n2\t0.75\t60\n", "it has 2 names, and they have 3 cells"),
        ("time,size\n0.5\t60\n0.75\t60\n", "its separator is ','"),
        ("udp,pending\nudp,0.5\nudp,0.25\nudp,0.75\n", "line 1: this is a row of data"),
        ("rtt_min,rtt_max\n1,2\n2,3\n", "several columns hold delays"),
        ("delay\n1\nslow\n2\n3\n", "line 3: \"slow\" in column \"delay\" is not a delay"),
        ("n,delay\n0,(70)\n1,(67)\n", "\"(70)\" in column \"delay\" is not a delay"),
        ("PK\u{3}\u{4}", "save the sheet as CSV"),
        (&long, "line 1: a line may hold at most"),
    ];
    for (text, words) in cases {
        let message =
            read_with(text, &ReadOptions::default()).map(|trace| trace.recording.reading).unwrap_err().to_string();
        assert!(message.contains(words), "{words}: {message}");
    }
}

#[test]
fn options_settle_what_the_file_leaves_open() {
    let options = ReadOptions {
        values: Some(Values::Times),
        column: Some("B".into()),
        unit: Some("ms".into()),
        size_column: Some("1".into()),
        sort: true,
        first: Some(3),
        ..ReadOptions::default()
    };
    let trace = read_with("a,b\n1,10\n2,40\n3,20\nbroken\n4,50\n5,60\n", &options).unwrap();
    assert_eq!((trace.gaps(), trace.recording.sizes.as_deref()), (&[0.01, 0.02][..], Some(&[8.0, 24.0, 16.0][..])));
}

#[test]
fn a_receivers_log_is_put_in_sending_order_and_missing_numbers_are_lost() {
    let trace = read("seq,sent,received\n65534,0,5\n0,2,6\n65535,1,7\n2,4,8\n2,4,9\n");
    assert_eq!(format!("{:?}", trace.delays.unwrap()), "[5.0, 6.0, 4.0, NaN, 4.0]");
    assert_eq!(trace.recording.warnings.len(), 2);
}

#[test]
fn delays_are_read_alone_or_beside_times_or_numbers() {
    let texts = [
        "latency_ms\n20\nNA\n30\n25\n",
        "RTT (ms)\n20\n\"\"\n30\n25\n",
        "owd\n20 ms\ntimeout\n0.03 s\n25 ms\n",
        "time;one-way delay (µs)\n0,5;20000\n1;\n1,5;30000\n2;25000\n",
        "gap,endToEndDelay\n1,0.02\n1,\n2,0.03\n1,0.025\n",
        "n,ping_ms,note\n1,20,a\n2,-,b\n3,30,c\n4,25,d\n",
        "n,delay_ms\n-,-\n1,20\n2,\n3,30\n4,25\n",
        "seq,rtt_ms\n1,20\n4,25\n3,30\n5,NA\n3,99\n",
    ];
    for text in texts {
        assert_eq!(format!("{:?}", &read(text).delays.unwrap()[..4]), "[0.02, NaN, 0.03, 0.025]", "{text}");
    }
    let options = ReadOptions { values: Some(Values::Delays), unit: Some("ms".into()), ..ReadOptions::default() };
    assert_eq!(read_with("seq,time\n1,20\n2,30\n", &options).unwrap().delays.unwrap(), [0.02, 0.03]);
    let options = ReadOptions { values: None, flow: Some("a".into()), ..options };
    let trace = read_with("time,host,rtt\n1700000000,a,20\n1700000000,b,99\n1700000001,a,30\n", &options).unwrap();
    assert_eq!((trace.gaps(), trace.delays.as_deref()), (&[1.0][..], Some(&[0.02, 0.03][..])));
    assert_eq!(read("delay\n\"\"\n0.5\n\"\"\n").lost.unwrap(), [true, false, true]);
}

#[test]
fn doubts_are_told() {
    let cases = [
        ("time,rtt\n0.5,20\n1,30\n", "`delay_unit = \"ms\"`"),
        ("delay_ms\n20\n\n30\n", "write NA"),
        ("time\n1\n1\n2\n4\n", "1 of them repeat"),
    ];
    for (text, words) in cases {
        assert!(read(text).recording.warnings.concat().contains(words), "{text}");
    }
    assert!(read("time_ms,delay_ms\n1,20\n1,30\n2,20\n").recording.warnings.is_empty());
}

#[test]
fn a_replay_takes_no_delays_for_gaps_unless_it_is_told_to() {
    let mut options = ReadOptions { needs_times: true, ..ReadOptions::default() };
    assert_eq!(read_with("time,delay\n1,junk\n3,5\n", &options).unwrap().gaps(), [2.0]);
    assert!(read_with("latency\n1\n3\n", &options).unwrap_err().to_string().contains("`values = \"gaps\"`"));
    options.values = Some(Values::Gaps);
    assert_eq!(read_with("latency\n1\n3\n", &options).unwrap().gaps(), [1.0, 3.0]);
}

#[test]
fn conditions_pick_rows_however_far_down_they_are() {
    let rows: String = (0..3000).map(|n| format!("{},{}.0,{n}\n", ["a", "b"][n / 2000], n % 2)).collect();
    let read = |conditions: &[&str]| {
        let conditions = conditions.iter().map(|text| Condition::parse(text).unwrap()).collect();
        read_with(format!("host,kind,time\n{rows}"), &ReadOptions { conditions, ..ReadOptions::default() })
    };
    assert_eq!(read(&["Host=b", "2=1"]).unwrap().gaps(), [2.0; 499]);
    assert!(read(&["host=c"]).unwrap_err().to_string().contains("such as \"a\", \"b\""));
}

#[test]
fn a_column_of_numbers_keeps_its_unit_and_its_range() {
    let numbers = |text: &str| numbers_of_bytes(text.as_bytes(), &ReadOptions::default()).map(|numbers| numbers.values);
    assert_eq!(numbers("1e-30\n-2e30\n3\n").unwrap(), [1e-30, -2e30, 3.0]);
    assert_eq!(numbers("n;cost\n1;2,5\n2;\n3;1,25\n4;7\n").unwrap(), [2.5, 1.25, 7.0]);
    assert_eq!(numbers("wait\n20 ms\n1 s\n").unwrap(), [20.0, 1000.0]);
    assert_eq!(numbers("send,receive\n0,2\n1,4\n").unwrap(), [2.0, 3.0]);
    assert!(numbers("a,b\n2,2\n1,1\n").unwrap_err().to_string().contains("`column = 2`"));
    assert!(numbers("x\n1\ninf\n2\n3\n").unwrap_err().to_string().contains("line 3"));
}

#[test]
fn a_sequence_column_wraps_only_if_it_is_seen_to() {
    // Each case has the packets that were sent in the ranges, and the number that each is given.
    let lost = |ranges: [std::ops::Range<i64>; 2], number: &dyn Fn(i64) -> i64| {
        let rows: String = ranges.into_iter().flatten().map(|n| format!("{},{n},{}\n", number(n), n + 1)).collect();
        read(format!("seq,send,receive\n{rows}")).delays.unwrap().iter().filter(|delay| delay.is_nan()).count()
    };
    assert_eq!(lost([0..100, 40_000..40_100], &|n| n), 39_900);
    assert_eq!(lost([0..100, 65_500..65_530], &|n| n), 65_400);
    assert_eq!(lost([65_500..65_600, 105_000..105_100], &|n| n % 65_536), 39_400);
    assert_eq!(lost([60_000..60_100, 70_000..70_100], &|n| n % 65_536), 9900);
    assert_eq!(lost([0..250, 260..900], &|n| n % 256), 10);
    assert_eq!(lost([0..50, 53..200], &|n| (n + (1 << 32) - 100) % (1 << 32)), 3);
    assert_eq!(lost([0..50, 53..1000], &|n| n % 500), 3);
}

#[test]
fn a_date_far_down_the_file_settles_the_order_of_day_and_month() {
    let row = |minute: u32| {
        let time = |minute: u32| format!("3/{}/2024 {}:{:02}:00", 11 + minute / 1440, minute / 60 % 24, minute % 60);
        format!("{},{}\n", time(minute), time(minute + 2))
    };
    let trace = read(format!("send,receive\n{}", (0..3000).map(row).collect::<String>()));
    assert_eq!((trace.gaps(), trace.delays.as_deref()), (&[60.0; 2999][..], Some(&[120.0; 3000][..])));
}

#[test]
fn a_flow_whose_name_starts_like_a_comment_keeps_every_packet() {
    let rows: String = (0..3000).map(|n| format!("{},{n}\n", ["#1", "2", "%x"][n % 3])).collect();
    let options = ReadOptions { flow: Some("#1".into()), ..ReadOptions::default() };
    assert_eq!(read_with(format!("flow,time\n{rows}"), &options).unwrap().gaps(), [3.0; 999]);
    assert!(read("flow,time\na,1\n#a,2\na,3\n").recording.warnings[0].contains("the first on line 3"));
}

/// Pieces of which files are made, so that random ones get past the first check.
const PIECES: [&str; 40] = [
    "\n",
    "\n",
    "\n",
    "\n",
    "\r",
    ",",
    ",",
    ";",
    "\t",
    " ",
    "\"",
    "#",
    ".",
    "-",
    "e",
    "0",
    "1",
    "7",
    "25",
    "1e19",
    "1e-18",
    "1700000000",
    "time",
    "gap",
    "send,receive",
    "seq",
    "flow",
    "size",
    "ms",
    "(d)",
    "µ",
    "１",
    "2024-01-31",
    "T",
    "12:00:00",
    "Z",
    "sep=",
    "\u{FEFF}",
    "total",
    "\u{A0}",
];

proptest! {
    #![proptest_config(Config { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_text_makes_the_reader_panic_or_gives_a_figure_that_is_not_finite(
        header in prop::sample::select(&["", "time\n", "gap,size\n", "flow,sequence,send,receive,size\n"][..]),
        pieces in prop::collection::vec(prop::sample::select(&PIECES[..]), 0..12),
        rows in prop::collection::vec(prop::collection::vec(prop::sample::select(&PIECES[15..22]), 5), 0..6),
        noise in prop::collection::vec(any::<u8>(), 0..2),
        sort in any::<bool>(),
    ) {
        let width = header.split(',').count();
        let rows: String = rows.iter().map(|row| row[..width].join(",") + "\n").collect();
        let options = ReadOptions { sort, ..ReadOptions::default() };
        for text in [[header, &rows].concat(), [header, &rows, &pieces.concat()].concat(), pieces.concat().repeat(3) + &rows] {
            for bytes in [text.as_bytes(), &[&noise, text.as_bytes()].concat()] {
                for description in survey_bytes(bytes, &options).iter().flat_map(|survey| &survey.descriptions) {
                    prop_assert!(description.burstiness.iter().all(|scale| (scale.dispersion + scale.peak_rate).is_finite()));
                    prop_assert!(description.figures.iter().any(|figure| figure.name == "rate" && figure.value > 0.0));
                }
            }
        }
    }
}
