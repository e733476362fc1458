//! A node's `token_bucket`.

use crate::model::TokenBucket;
use crate::scenario::limits;
use crate::scenario::schema::scope::Scope;
use crate::scenario::syntax::{Checked, Item, Powers};

pub const KEYS: [&str; 3] = ["rate", "depth", "drop"];
const FORM: &str =
    "write it like { rate = \"2 Mbit/s\", depth = \"4 kB\" }, or in packets: { rate = \"100/s\", depth = 5 }";

pub fn read(scope: &Scope, table: &Item) -> Checked<TokenBucket> {
    if !table.is_table() {
        return Err(table.not_a("a table").help(FORM));
    } else if scope.is_slotted() {
        return Err(table.fault("needs continuous time").help("remove `time = \"slotted\"`"));
    }
    table.allow(&KEYS)?;
    let (rate, depth) = (table.require("rate")?, table.require("depth")?);
    let counts_packets = rate.amount(scope.vars)?.powers != Powers::BIT_RATE;
    if counts_packets == (depth.amount(scope.vars)?.powers == Powers::SIZE) {
        return Err(depth.fault("`rate` and `depth` must both count bits, or both count packets").help(FORM));
    }
    let (rate, depth) = match counts_packets {
        true => (scope.positive(rate, Powers::RATE)?, scope.count(depth, 1, limits::CAPACITY)? as f64),
        false => (scope.positive(rate, Powers::BIT_RATE)?, scope.positive(depth, Powers::SIZE)?),
    };
    Ok(TokenBucket { rate, depth, counts_packets, drops: table.optional("drop", Item::flag)?.unwrap_or(false) })
}
