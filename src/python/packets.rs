//! A scenario's packets, as the memory of NumPy arrays.

use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use super::interrupt::interruptibly;
use super::options::Keywords;
use super::scenario::Scenario;
use crate::cli::flags::positive;
use crate::report::advice::sentences;
use crate::report::text::plain;
use crate::sim::Packet;
use crate::study::{self, Options};

/// A name, a NumPy type and the values.
type Column<'py> = (&'static str, &'static str, Bound<'py, PyByteArray>);

/// The flows' names, the columns and the warnings. The column `flow` indexes the names.
#[pyfunction]
pub fn packets<'py>(
    py: Python<'py>,
    scenario: &Scenario,
    keywords: Keywords,
) -> PyResult<(Vec<String>, Vec<Column<'py>>, Vec<String>)> {
    let (scenario, options, count) = (scenario.0.clone(), keywords.of_simulation()?, keywords.one("count", positive)?);
    let sample = interruptibly(py, move |control| {
        Ok(study::sample(&scenario, &Options { control: control.clone(), ..options }, count)?)
    })?;
    let column = |name, kind, cell: &mut (dyn FnMut(&Packet) -> [u8; 8] + Send)| {
        py.check_signals()?;
        let fill = |bytes: &mut [u8]| {
            let cells = bytes.as_chunks_mut().0.iter_mut().zip(&sample.packets);
            // Nothing else can reach the new array yet.
            py.detach(|| cells.for_each(|(bytes, packet)| *bytes = cell(packet)));
            Ok(())
        };
        PyByteArray::new_with(py, 8 * sample.packets.len(), fill).map(|values| (name, kind, values))
    };
    let real = |value: Option<f64>| value.unwrap_or(f64::NAN).to_ne_bytes();
    let mut numbers = vec![-1_i64; sample.flows.len()];
    let mut next_number = |packet: &Packet| {
        numbers[packet.flow] += 1;
        numbers[packet.flow].to_ne_bytes()
    };
    let columns = vec![
        column("flow", "i8", &mut |packet| (packet.flow as i64).to_ne_bytes())?,
        column("sequence", "i8", &mut next_number)?,
        column("send", "f8", &mut |packet| packet.sent.to_ne_bytes())?,
        column("receive", "f8", &mut |packet| real(packet.delay.map(|delay| packet.sent + delay)))?,
        column("delay", "f8", &mut |packet| real(packet.delay))?,
        column("size", "f8", &mut |packet| real(packet.size.map(|bits| bits / 8.0)))?,
    ];
    let warnings = sentences(&sample.remarks.warnings).iter().map(|warning| plain(warning)).collect();
    Ok((sample.flows, columns, warnings))
}
