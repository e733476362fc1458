//! A node's `link_loss`.

use crate::model::LinkLoss;
use crate::scenario::schema::scope::Scope;
use crate::scenario::syntax::{Checked, Item};

pub const KEYS: [&str; 2] = ["good_to_bad", "bad_to_good"];

/// `None` if the link never loses a packet.
pub fn read(scope: &Scope, item: &Item) -> Checked<Option<LinkLoss>> {
    if !item.is_table() {
        return match scope.probability(item)? {
            0.0 => Ok(None),
            1.0 => Err(item.fault("is 1, so no packet would ever get through").help("write it like 0.01 or \"1%\"")),
            loss => Ok(Some(LinkLoss::Independent(loss))),
        };
    }
    item.allow(&KEYS)?;
    let back = item.require("bad_to_good")?;
    match (scope.probability(item.require("good_to_bad")?)?, scope.probability(back)?) {
        (0.0, _) => Ok(None),
        (_, 0.0) => {
            Err(back.fault("is 0, so the link would stay bad for ever").help("it is 1 over the mean run of losses"))
        }
        (good_to_bad, bad_to_good) => Ok(Some(LinkLoss::Gilbert { good_to_bad, bad_to_good })),
    }
}
