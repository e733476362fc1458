//! What flows and background sources have in common: a source, and the size, service and class of its packets.

use super::distribution::{Draw, read_positive};
use super::scope::{Scope, within_magnitude};
use super::source;
use crate::model::{Buffer, Capacity, Node, OwnService, Traffic};
use crate::scenario::limits;
use crate::scenario::syntax::{Checked, Item, shown};

pub const KEYS: [&str; 4] = ["size", "service", "priority", "class"];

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
        service: match table.get("service") {
            Some(service) if !is_by_node(service) => OwnService::Everywhere(read_positive(scope, service, Draw::Time)?),
            _ => OwnService::None,
        },
        priority: class(table)?.map(|class| Ok(scope.count(class, 0, limits::PRIORITY)? as u32)).transpose()?,
    }))
}

/// Whether a `service` is a table of distributions, one for each node. A flow reads that itself.
pub fn is_by_node(service: &Item) -> bool {
    service.is_table() && !service.children().is_empty() && service.children().iter().all(Item::is_table)
}

fn class(table: &Item) -> Checked<Option<&Item>> {
    match (table.get("class"), table.get("priority")) {
        (Some(class), Some(_)) => Err(class.fault("is another name for `priority`").help("give one of the two")),
        (class, priority) => Ok(class.or(priority)),
    }
}

/// Checks that `node` can serve the packets of `traffic`, which `table` describes, in `class`.
pub fn check_at(table: &Item, traffic: &Traffic, class: usize, node: &Node) -> Checked<()> {
    let (name, place) = (&node.name, self::class(table)?.unwrap_or(table));
    let per_class = if let Buffer::PerClass(capacities) = &node.buffer { Some(capacities.len()) } else { None };
    for (list, length) in [("weights", node.discipline.weights().map(<[f64]>::len)), ("capacity", per_class)] {
        if let Some(length) = length.filter(|&length| class >= length) {
            let unnamed = if self::class(table)?.is_none() { " (background without a `class` comes last)" } else { "" };
            let message =
                format!("this is class {class}{unnamed}, but `{list}` at node `{name}` ends with class {}", length - 1);
            return Err(place.fault(message).help(format!("classes count from 0; give `{list}` an entry for each")));
        }
    }
    let bucket = node.token_bucket.filter(|bucket| !bucket.counts_packets).map(|bucket| bucket.depth);
    let buffer =
        node.buffer.capacity_for(class).and_then(|it| if let Capacity::Bits(bits) = it { Some(bits) } else { None });
    let needs = [
        ("a `link_rate`", node.link_rate(traffic)),
        ("a `token_bucket` in bytes", bucket),
        ("a `capacity` in bytes", buffer),
    ];
    let Some((need, _)) = needs.iter().find(|(_, value)| value.is_some()) else { return Ok(()) };
    let Some(mean) = traffic.mean_size() else {
        let message = format!("`size` is missing, and a node with {need} needs it");
        return Err(table.fault(message).help("add, say, size = \"1500 B\""));
    };
    if let Some(rate) = node.link_rate(traffic) {
        within_magnitude(mean / rate).map_err(|fault| {
            table.blame(fault.help(format!("that is the mean service time at a `link_rate` of {}", shown(rate))))
        })?;
    }
    check_fits(table, traffic, bucket, &format!("the `depth` of the token bucket at node `{name}`"), true)?;
    check_fits(table, traffic, buffer, &format!("the `capacity` of node `{name}`"), false)
}

/// Checks that no packet is larger than `room`. Sizes with no upper end pass if `room` can drop the rare large one.
fn check_fits(table: &Item, traffic: &Traffic, room: Option<f64>, what: &str, is_strict: bool) -> Checked<()> {
    let Some(room) = room.map(|room| room * (1.0 + 1e-12)) else { return Ok(()) };
    let recorded = traffic.recorded_sizes().map(|sizes| sizes.iter().copied().fold(0.0, f64::max));
    let largest = traffic.size.as_ref().map(|size| size.greatest()).or(recorded).unwrap_or(0.0);
    let too_large = traffic.size.as_ref().map_or(1.0, |size| size.tail(room));
    let bytes = |bits: f64| format!("{} B", shown((bits / 8.0 * 1e6).round() / 1e6));
    let message = match largest {
        _ if largest <= room => return Ok(()),
        f64::INFINITY if too_large < if is_strict { 1e-12 } else { 0.5 } => return Ok(()),
        f64::INFINITY => format!("a share of {too_large:.1e} of these packets is larger than {what}, {}", bytes(room)),
        _ => format!("a packet of {} is larger than {what}, {}", bytes(largest), bytes(room)),
    };
    Err(table
        .get("size")
        .unwrap_or(table)
        .fault(message)
        .help("such a packet could never pass; raise that limit, or make the packets smaller"))
}
