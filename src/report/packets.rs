//! Simulated packets as CSV, which `lindley trace` reads back.

use std::io;
use std::path::Path;

use super::csv::{number, text};
use crate::error::{Error, Result};
use crate::scenario::Scenario;
use crate::study::Options;
use crate::{files, study};

/// Writes a row for each packet. Sizes are in bytes, and a lost packet has no receive time.
pub fn write(scenario: &Scenario, options: &Options, path: &Path) -> Result<()> {
    let mut failure = None;
    let written = files::write_with(path, |out| {
        let mut rows = super::csv::writer(out);
        rows.write_record(["flow", "sequence", "send", "receive", "size"])?;
        let listed = study::each_packet(scenario, options, &mut |flow, packet| {
            let (received, bytes) = (packet.delay.map(|delay| packet.sent + delay), packet.size.map(|bits| bits / 8.0));
            rows.write_record([
                text(flow),
                packet.sequence.to_string(),
                number(packet.sent),
                number(received),
                number(bytes),
            ])
            .map_err(|cause| Error::new(format!("cannot write {}: {cause}", path.display())))
        });
        failure = listed.err();
        if failure.is_some() { Err(io::ErrorKind::Other.into()) } else { rows.flush() }
    });
    failure.map_or(written, Err)
}
