//! `[vars]`: the grid of a sweep.

use crate::scenario::limits;
use crate::scenario::schema::declared_vars;
use crate::scenario::syntax::{
    Amount, Checked, Fault, Item, Row, Value, Vars, excerpt, is_name, listed, operands, spells, tidy,
};

pub const RANGE_KEYS: [&str; 3] = ["from", "to", "step"];
/// The columns of CSV output, which follow a column for each var.
const COLUMNS: [&str; 13] = [
    "flow", "node", "metric", "estimate", "low", "high", "packets", "status", "model", "kind", "value", "error",
    "verdict",
];
/// Keys whose text is never an expression.
const WORDS: [&str; 16] = [
    "title",
    "time",
    "name",
    "path",
    "type",
    "round",
    "unit",
    "file",
    "column",
    "size_column",
    "receive_column",
    "flow",
    "node",
    "tie",
    "discipline",
    "source",
];

/// Whether the text of this key is a name or a keyword, and never an expression.
pub fn holds_words(key: &str) -> bool {
    WORDS.iter().any(|word| spells(key, word))
}

/// Every point of the sweep. The last var changes fastest.
pub fn rows(root: &Item) -> Checked<Vec<Row<'_>>> {
    if let Some(table) = root.get("vars").filter(|table| !table.is_table()) {
        return Err(table.not_a("a table").help("write [vars], then lines like `load = [0.5, 0.8]`"));
    }
    let vars = declared_vars(root);
    if let Some(extra) = vars.get(limits::VARS) {
        return Err(extra.fault(format!("a scenario may have at most {} vars", limits::VARS)).past_limit());
    }
    vars.iter().try_for_each(check_name)?;
    let mut rows = vec![Row::new()];
    for var in evaluation_order(vars)? {
        let mut longer = Vec::new();
        for row in &rows {
            let values = values(var, row).map_err(|fault| match rows.len() {
                1 => fault,
                _ => fault.at_point(&describe(row)),
            })?;
            if longer.len() + values.len() > limits::POINTS {
                return Err(too_many_points(var));
            }
            longer.extend(values.into_iter().map(|value| [&row[..], &[(&*var.key, value)]].concat()));
        }
        rows = longer;
    }
    for row in &mut rows {
        row.sort_by_cached_key(|(name, _)| vars.iter().position(|var| *var.key == **name));
    }
    Ok(rows)
}

/// "load = 0.8, gap = 0.02 s".
pub fn describe(row: &Vars) -> String {
    row.iter().map(|(name, amount)| format!("{name} = {}", amount.describe())).collect::<Vec<_>>().join(", ")
}

fn too_many_points(var: &Item) -> Fault {
    var.fault(format!("the sweep has more than {} points", limits::POINTS))
        .past_limit()
        .help("sweep fewer values or fewer vars")
}

fn check_name(var: &Item) -> Checked<()> {
    let name = excerpt(&var.key);
    let fault = if !is_name(&var.key) || var.key.chars().count() > limits::NAME_CHARS {
        let help = format!("use up to {} letters, digits and `_`, starting with a letter", limits::NAME_CHARS);
        Fault::new(format!("`{name}` cannot be the name of a var")).help(help)
    } else if COLUMNS.iter().any(|column| spells(&name, column)) {
        Fault::new(format!("the var `{name}` is named like an output column")).help(format!("call it `{name}_1`, say"))
    } else {
        return Ok(());
    };
    Err(var.blame_key(fault))
}

/// The file's order, except that a var waits for those that it refers to.
fn evaluation_order(vars: &[Item]) -> Checked<Vec<&Item>> {
    let mut waiting: Vec<_> = vars.iter().map(|var| (var, mentioned(var, vars, false))).collect();
    let mut order = Vec::new();
    while let Some((first, _)) = waiting.first() {
        let is_waiting = |name: &&str| waiting.iter().any(|(var, _)| *var.key == **name);
        let Some(ready) = waiting.iter().position(|(_, needs)| !needs.iter().any(is_waiting)) else {
            let names: Vec<_> = waiting.iter().map(|(var, _)| &*var.key).collect();
            let message = format!("a var is defined in terms of itself, among {}", listed(&names, "and"));
            return Err(first.fault(message).help("give one of them a number"));
        };
        order.push(waiting.remove(ready).0);
    }
    Ok(order)
}

fn values(var: &Item, row: &Vars) -> Checked<Vec<Amount>> {
    if var.is_table() {
        return range(var, row);
    }
    let values = of_one_dimension(var.several(limits::POINTS)?.iter(), row)?;
    let computed = |(value, item): (Amount, &Item)| if item.text().is_ok() { value.tidied() } else { value };
    Ok(values.into_iter().zip(var.each()).map(computed).collect())
}

/// The values of `items`, which must have one dimension.
fn of_one_dimension<'a>(items: impl Iterator<Item = &'a Item>, row: &Vars) -> Checked<Vec<Amount>> {
    let mut kind = Amount::plain(0.0);
    let mut values = Vec::new();
    for item in items {
        let amount = item.amount(row)?;
        let powers = kind.shared_powers(amount).map_err(|fault| item.blame(fault))?;
        kind = Amount { value: kind.value.max(amount.value.abs()), powers };
        values.push(amount.value);
    }
    Ok(values.into_iter().map(|value| Amount { value, ..kind }).collect())
}

fn range(var: &Item, row: &Vars) -> Checked<Vec<Amount>> {
    var.allow(&RANGE_KEYS)?;
    var.one_form(&[&RANGE_KEYS])?;
    let ends = of_one_dimension(RANGE_KEYS.iter().filter_map(|key| var.get(key)), row)?;
    let (from, to, step) = (ends[0].value, ends[1].value, ends[2].value);
    let steps = ((to - from) / step + 1e-9).floor();
    if step == 0.0 || steps < 0.0 {
        let help = if to < from { "make it negative, or swap `from` and `to`" } else { "make it positive" };
        return Err(var.require("step")?.fault("never leads from `from` to `to`").help(help));
    }
    if steps >= limits::POINTS as f64 {
        return Err(too_many_points(var));
    }
    let value = |index: usize| {
        let distance = index as f64 * step;
        Amount { value: tidy(from + distance, from.abs().max(distance.abs())), ..ends[0] }
    };
    Ok((0..=steps as usize).map(value).collect())
}

/// Those of `vars` that `item` refers to. With `has_words`, keys such as `name` are passed over.
fn mentioned<'a>(item: &Item, vars: &'a [Item], has_words: bool) -> Vec<&'a str> {
    let named = |name: &str| vars.iter().take(limits::VARS).map(|var| &*var.key).find(|var| *var == name);
    let mut found: Vec<_> = match &item.value {
        Value::Text(_) if has_words && holds_words(&item.key) => Vec::new(),
        Value::Text(text) => operands(text).into_iter().filter_map(named).collect(),
        Value::Table(point) if has_words && spells(&item.key, "at") => {
            point.iter().filter_map(|entry| named(&entry.key)).collect()
        }
        _ => item.children().iter().flat_map(|child| mentioned(child, vars, has_words)).collect(),
    };
    found.sort_unstable();
    found.dedup();
    found
}

/// The vars that nothing outside `[vars]` depends on.
pub fn unused(root: &Item) -> Vec<&Item> {
    let vars = declared_vars(root);
    let outside = root.children().iter().filter(|entry| !spells(&entry.key, "vars"));
    let mut needed: Vec<_> = outside.flat_map(|entry| mentioned(entry, vars, true)).collect();
    let mut unused: Vec<_> = vars.iter().collect();
    while let Some(name) = needed.pop() {
        if let Some(index) = unused.iter().position(|var| *var.key == *name) {
            needed.extend(mentioned(unused.remove(index), vars, false));
        }
    }
    unused
}
