//! A node's `discipline`, with its `weights`.

use crate::model::Discipline;
use crate::scenario::limits;
use crate::scenario::schema::scope::Scope;
use crate::scenario::syntax::{Checked, Item, Powers};

/// Makes a discipline from the node's weights, if it takes any.
type Make = fn(Vec<f64>) -> Discipline;

pub const DISCIPLINES: &[(&str, Make)] = &[
    ("fifo", |_| Discipline::Fifo),
    ("priority", |_| Discipline::Priority),
    ("preemptive", |_| Discipline::Preemptive),
    ("ps", |_| Discipline::ProcessorSharing),
    ("lifo", |_| Discipline::Lifo),
    ("drr", |weights| Discipline::Drr { weights }),
    ("wfq", |weights| Discipline::Wfq { weights }),
];
/// Of the greatest weight to the least.
const WIDEST_RATIO: f64 = 1e6;

/// The discipline of the node in `table`.
pub fn read(scope: &Scope, table: &Item) -> Checked<Discipline> {
    let make = table.optional("discipline", |item| item.choice(DISCIPLINES))?.unwrap_or(DISCIPLINES[0].1);
    match (make(Vec::new()).weights().is_some(), table.get("weights")) {
        (true, Some(item)) => weights(scope, item).map(make),
        (true, None) => {
            Err(table.fault("`weights` is missing").help("give one for each class, such as weights = [3, 1]"))
        }
        // They are passed over, so that a discipline can be swapped for another by changing one word.
        (false, _) if table.get("discipline").is_some() => Ok(make(Vec::new())),
        (false, Some(item)) => {
            Err(item.fault("has no effect on a FIFO node").help("add discipline = \"drr\" or \"wfq\""))
        }
        (false, None) => Ok(Discipline::Fifo),
    }
}

fn weights(scope: &Scope, list: &Item) -> Checked<Vec<f64>> {
    let weight = |item: &Item| match scope.non_negative(item, Powers::NONE)? {
        0.0 => Err(item
            .fault("is 0, so that class would starve")
            .help("give it a small weight, or use discipline = \"priority\"")),
        weight => Ok(weight),
    };
    let weights = list.several(limits::PRIORITY as usize + 1)?.iter().map(weight).collect::<Checked<Vec<_>>>()?;
    let (least, most) =
        weights.iter().fold((f64::INFINITY, 0.0f64), |(least, most), &it| (least.min(it), most.max(it)));
    if most > WIDEST_RATIO * least {
        return Err(list.fault("one weight is over a million times another, which is the limit").past_limit());
    }
    Ok(weights)
}
