//! Simulated packets as CSV, which `lindley trace` reads back.

use std::io;
use std::path::Path;

use super::csv::{number, text};
use crate::error::{Error, Result};
use crate::files;
use crate::study::{Control, MeasuredPackets};

/// Writes a row for each packet, up to `most`, and gives their number.
///
/// Sizes are in bytes, and a lost packet has no receive time.
pub fn write(packets: &MeasuredPackets, most: u64, control: &Control, path: &Path) -> Result<u64> {
    let (mut failure, mut count) = (None, 0);
    let written = files::write_with(path, |out| {
        let mut rows = super::csv::writer(out);
        rows.write_record(["flow", "sequence", "send", "receive", "size"])?;
        let listed = packets.for_each(control, &mut |flow, sequence, packet| {
            count += 1;
            let (received, bytes) = (packet.delay.map(|delay| packet.sent + delay), packet.size.map(|bits| bits / 8.0));
            rows.write_record([text(flow), sequence.to_string(), number(packet.sent), number(received), number(bytes)])
                .map(|()| count < most)
                .map_err(|cause| Error::io(format!("cannot write {}: {cause}", path.display())))
        });
        failure = listed.err();
        if failure.is_some() { Err(io::ErrorKind::Other.into()) } else { rows.flush() }
    });
    failure.map_or(written, Err).map(|()| count)
}
