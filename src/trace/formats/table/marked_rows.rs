//! Telling a row whose first cell is a name such as `#1` from a comment.

use std::collections::HashSet;

use super::column_name::{Heading, Role};
use super::row::{MARKS, is_value};
use crate::trace::formats::lines::{Line, Separator};

/// What is known of a table whose first column may hold names.
pub struct MarkedRows {
    separator: Separator,
    width: usize,
    time_column: usize,
    starts_with_flow: bool,
    /// The first cells of the sampled rows that have no mark.
    unmarked: HashSet<String>,
}

impl MarkedRows {
    /// `None` unless the line is a header with times or gaps in some column, and names in its first.
    pub fn under(header: &Line) -> Option<Self> {
        MARKS.map(Separator::Mark).into_iter().chain([Separator::Spaces]).find_map(|separator| {
            let roles: Vec<_> = separator.split(&header.text).iter().map(|name| Heading::new(name).role).collect();
            let is_time =
                |role: &Option<Role>| matches!(role, Some(Role::Times | Role::Send | Role::Gaps | Role::Deltas));
            let time_column = roles.iter().position(is_time)?;
            let starts_with_flow = matches!(roles[0], Some(Role::Flow | Role::Source | Role::Destination));
            let table = Self { separator, width: roles.len(), time_column, starts_with_flow, unmarked: HashSet::new() };
            (starts_with_flow || roles[0].is_none()).then_some(table)
        })
    }

    pub fn note_unmarked(&mut self, line: &Line) {
        if self.fits(line) {
            self.unmarked.insert(self.separator.split(&line.text)[0].to_string());
        }
    }

    /// Whether the line has the shape of a row, mark or no mark.
    pub fn fits(&self, line: &Line) -> bool {
        let cells = self.separator.split(&line.text);
        cells.iter().skip(self.width).all(|cell| cell.is_empty())
            && cells.get(self.time_column).is_some_and(|cell| is_value(cell))
    }

    /// Whether a marked line that fits is a row. One that was commented out has a space after the mark, or else the
    /// mark stands before the name of another flow.
    pub fn is_row(&self, line: &Line) -> bool {
        let after_mark = line.comment().unwrap_or("");
        let is_spaced = after_mark.starts_with(char::is_whitespace) && !line.text.starts_with('"');
        let is_new_name = || !self.unmarked.contains(&*self.separator.split(after_mark)[0]);
        !is_spaced && if self.starts_with_flow { is_new_name() } else { self.unmarked.is_empty() }
    }
}
