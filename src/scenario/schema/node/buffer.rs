//! A node's `capacity`: packets, bytes, or a list with one for each class.

use crate::model::{Buffer, Capacity};
use crate::scenario::limits;
use crate::scenario::schema::scope::Scope;
use crate::scenario::syntax::{Checked, Item, Powers, Value};

const HELP: &str =
    "`capacity` counts packets, or bytes as in \"64 kB\", those in service included; leave it out for unlimited room";

pub fn read(scope: &Scope, item: &Item, servers: usize) -> Checked<Buffer> {
    match item.value {
        Value::Number(f64::INFINITY, _) => Ok(Buffer::Unlimited),
        Value::List(_) => {
            let each = item.several(limits::PRIORITY as usize + 1)?.iter().map(|item| capacity(scope, item));
            each.collect::<Checked<_>>().map(Buffer::PerClass)
        }
        _ => match capacity(scope, item)? {
            Capacity::Packets(packets) if packets < servers => {
                Err(item.fault(format!("is {packets}, less than the {servers} servers")).help(HELP))
            }
            capacity => Ok(Buffer::Shared(capacity)),
        },
    }
}

fn capacity(scope: &Scope, item: &Item) -> Checked<Capacity> {
    if item.amount(scope.vars)?.powers == Powers::SIZE {
        return scope.positive(item, Powers::SIZE).map(Capacity::Bits);
    }
    let packets = scope.count(item, 1, limits::CAPACITY);
    // A fraction has advice of its own.
    packets
        .map(|packets| Capacity::Packets(packets as usize))
        .map_err(|fault| if fault.wants_whole { fault } else { fault.help(HELP) })
}
