//! iperf's reports, which are refused: each row sums up an interval, and none is a packet.

use crate::error::{Error, Result};

pub fn refusal() -> Error {
    Error::new(
        "this is an iperf report, whose rows sum up intervals and hold no packets; capture the test's packets with \
         tcpdump, or measure delays with irtt or ping",
    )
}

/// Refuses a file that starts with these lines if iperf 2 or 3 wrote it.
pub fn refuse(start: &[&str]) -> Result<()> {
    if start.iter().any(|line| is_heading(line) || is_row(line) || is_csv_row(line)) { Err(refusal()) } else { Ok(()) }
}

fn is_heading(line: &str) -> bool {
    line.contains("[ ID]") && line.contains("Interval")
}

/// As in `[  3]  0.0- 1.0 sec   120 KBytes  1.00 Mbits/sec`.
fn is_row(line: &str) -> bool {
    line.split_once(" sec ")
        .is_some_and(|(before, after)| before.contains('-') && after.contains("Bytes") && after.contains("/sec"))
}

/// With `-y C`, iperf 2 writes the time, two addresses with their ports, the stream, and then the interval.
fn is_csv_row(line: &str) -> bool {
    let cells: Vec<_> = line.split(',').take(9).collect();
    let is_interval = |cell: &str| {
        cell.split_once('-')
            .is_some_and(|(from, to)| [from, to].iter().all(|end| end.contains('.') && end.parse::<f64>().is_ok()))
    };
    cells.len() == 9 && is_interval(cells[6])
}
