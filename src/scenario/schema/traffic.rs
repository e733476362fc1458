//! What flows and background sources have in common: a source, and the size, service and priority of its packets.

use super::distribution::{Draw, read_positive};
use super::scope::{Scope, within_magnitude};
use super::source;
use crate::model::{Node, Source, Traffic};
use crate::scenario::limits;
use crate::scenario::syntax::{Checked, Item, shown};

pub const KEYS: [&str; 3] = ["size", "service", "priority"];

/// The traffic in `table`, whose source is in `arrivals`; `None` if it never sends.
///
/// A flow gives its source a table of its own. For background traffic the two are one, with `shared_keys`.
pub fn read(scope: &Scope, table: &Item, arrivals: &Item, shared_keys: &[&str]) -> Checked<Option<Traffic>> {
    let size = table.get("size").filter(|_| !source::is_batch(table));
    let Some(source) = source::read(scope, arrivals, shared_keys, size)? else { return Ok(None) };
    if let Some(size) = size.filter(|_| scope.is_slotted()) {
        return Err(size.fault("packets have no size in slotted time").help("give their `service` in slots instead"));
    }
    Ok(Some(Traffic {
        source,
        size: size.map(|size| read_positive(scope, size, Draw::Size)).transpose()?,
        service: table.optional("service", |service| read_positive(scope, service, Draw::Time))?,
        priority: table.optional("priority", |priority| Ok(scope.count(priority, 0, limits::PRIORITY)? as u32))?,
    }))
}

/// Checks that a link can tell how long the packets of `traffic` take.
pub fn check_link(table: &Item, traffic: &Traffic, node: &Node) -> Checked<()> {
    let Some(rate) = node.link_rate(traffic) else {
        return Ok(());
    };
    match (&traffic.size, &traffic.source) {
        (Some(size), _) => within_magnitude(size.mean() / rate).map(drop).map_err(|fault| {
            table.blame(fault.help(format!("that is the mean service time at a `link_rate` of {}", shown(rate))))
        }),
        (None, Source::Trace(recording)) if recording.sizes.is_some() => Ok(()),
        _ => Err(table
            .fault("`size` is missing, and a node with a `link_rate` needs it")
            .help("add, say, size = \"1500 B\"")),
    }
}
