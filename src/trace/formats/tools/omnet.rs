//! OMNeT++'s vector files, which are tables once their declarations are taken out.
//!
//! A line of data is a vector's number, perhaps an event's, a time and a value. Every other line starts with a word.

use crate::error::{Error, Result};
use crate::trace::formats::lines::Lines;
use crate::trace::log::quoted;
use crate::trace::options::ReadOptions;

/// Vectors that a message lists.
const LISTED: usize = 8;

pub fn wrote(start: &[&str]) -> bool {
    matches!(start, [first, second, ..] if first.starts_with("version ") && second.starts_with("run "))
        || start.first().is_some_and(|first| Vector::declared_by(first).is_some())
}

/// Leaves only the data in `lines`. Vectors measure unrelated things, so one must have been picked.
pub fn keep_data(lines: &mut Lines, options: &ReadOptions) -> Result<()> {
    if options.conditions.is_empty() {
        return Err(ask_for_vector(lines, options));
    }
    lines.keep_only(|line| line.starts_with(|c: char| c.is_ascii_digit()));
    Ok(())
}

struct Vector {
    number: u32,
    name: String,
    /// Counted from 1. The values come next.
    time_column: usize,
}

impl Vector {
    /// Reads `vector 17 Net.sink endToEndDelay:vector ETV`, whose last word lists the columns.
    fn declared_by(line: &str) -> Option<Self> {
        let (number, name) = line.strip_prefix("vector ")?.trim().split_once(char::is_whitespace)?;
        let (name, time_column) = name.strip_suffix("ETV").map_or((name.trim_end_matches("TV"), 2), |name| (name, 3));
        Some(Self { number: number.parse().ok()?, name: name.trim().into(), time_column })
    }

    fn is_of_delays(&self) -> bool {
        ["delay", "latency", "rtt", "lifetime"].iter().any(|word| self.name.to_lowercase().contains(word))
    }
}

fn ask_for_vector(lines: &mut Lines, options: &ReadOptions) -> Error {
    lines.keep_only(|line| line.starts_with("vector "));
    let (mut delays, mut others, mut count) = (Vec::new(), Vec::new(), 0);
    for vector in std::iter::from_fn(|| lines.next().ok()?).filter_map(|line| Vector::declared_by(&line.text)) {
        let list = if vector.is_of_delays() { &mut delays } else { &mut others };
        list.extend((list.len() < LISTED).then_some(vector));
        count += 1;
    }
    let listed: Vec<_> = delays.into_iter().chain(others).take(LISTED).collect();
    let Some(first) = listed.first() else { return Error::new("this OMNeT++ result file holds no vectors") };
    let (time, value) = (first.time_column.to_string(), (first.time_column + 1).to_string());
    let mut message = format!(
        "this is an OMNeT++ vector file; pick one vector, as in {}. Its times are column {time}, and its values column \
         {value}",
        options.spell("where", &format!("1={}", first.number))
    );
    message.extend(listed.iter().map(|vector| format!("\n  {}: {}", vector.number, quoted(&vector.name))));
    message.extend((count > LISTED).then(|| format!("\n  and {} more", count - LISTED)));
    Error::new(message)
}
