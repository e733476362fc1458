//! Changes to a tree that are also made to its TOML text, so that comments and layout survive.

use std::borrow::Cow;
use std::ops::Range;

use super::tree::{Item, Value, spells};
use super::{toml, write};

/// A tree with changes made, and the edits that make them in its text.
pub struct Edited<'a> {
    pub root: Cow<'a, Item>,
    edits: Vec<Edit>,
}

enum Edit {
    Replace(Range<usize>, String),
    /// Removes every line that the range touches.
    RemoveLines(Range<usize>),
    /// Adds a line below the one with this position, or at the end.
    AddLine(Option<usize>, String),
}

fn children_mut(item: &mut Item) -> Option<&mut Vec<Item>> {
    match &mut item.value {
        Value::List(children) | Value::Table(children) => Some(children),
        _ => None,
    }
}

/// Where `item` starts and ends in the text, its key and all its children included.
fn extent(item: &Item) -> Option<Range<usize>> {
    let spans = item.children().iter().map(extent).chain([item.span.clone(), item.key_span.clone()]);
    spans.flatten().reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
}

impl<'a> Edited<'a> {
    pub fn of(root: &'a Item) -> Self {
        Self { root: Cow::Borrowed(root), edits: Vec::new() }
    }

    /// Puts `item` in the table `section`, in place of the entry whose key `is_same`.
    pub fn put(&mut self, section: &str, item: &Item, is_same: impl Fn(&str) -> bool) {
        let Some(sections) = children_mut(self.root.to_mut()) else { return };
        let Some(table) = sections.iter_mut().find(|table| spells(&table.key, section)) else {
            self.edits.push(Edit::AddLine(None, format!("\n[{section}]\n{}", write::entry(item))));
            return sections.push(Item::new(section, Value::Table(vec![item.clone()])));
        };
        let header = table.span.as_ref().map(|span| span.start);
        let Value::Table(entries) = &mut table.value else { return };
        match entries.iter_mut().find(|entry| is_same(&entry.key)) {
            Some(entry) => {
                self.edits.extend(entry.span.take().map(|span| Edit::Replace(span, write::value(item))));
                entry.value = item.value.clone();
            }
            None => {
                self.edits.push(Edit::AddLine(header, write::entry(item)));
                entries.insert(0, item.clone());
            }
        }
    }

    /// Removes `items` from `section`, and the section too if it is a list with nothing left.
    pub fn remove(&mut self, section: &str, items: Vec<Item>) {
        self.edits.extend(items.iter().filter_map(extent).map(Edit::RemoveLines));
        let Some(sections) = children_mut(self.root.to_mut()).filter(|_| !items.is_empty()) else { return };
        let is_removed = |child: &Item| items.iter().any(|item| item.span == child.span && item.key == child.key);
        sections.retain_mut(|entry| {
            if !spells(&entry.key, section) {
                return true;
            }
            children_mut(entry).into_iter().for_each(|children| children.retain(|child| !is_removed(child)));
            !(entry.each().is_empty() || entry.is_table() && is_removed(entry))
        });
    }

    /// `text` with the edits made. If they do not give the same tree, as inside an inline table, the
    /// tree is written anew without comments.
    pub fn to_toml(&self, text: &str) -> String {
        let line_start = |at: usize| text[..at].rfind('\n').map_or(0, |end| end + 1);
        let next_line = |at: usize| text[at..].find('\n').map_or(text.len(), |end| at + end + 1);
        let splice = |edit: &Edit| match edit {
            Edit::Replace(span, with) => (span.clone(), with.clone()),
            Edit::RemoveLines(span) => (line_start(span.start)..next_line(span.end), String::new()),
            Edit::AddLine(below, line) => {
                let at = below.map_or(text.len(), next_line);
                (at..at, format!("{}{line}\n", if text[..at].ends_with('\n') { "" } else { "\n" }))
            }
        };
        let mut splices: Vec<_> = self.edits.iter().map(splice).collect();
        splices.sort_by_key(|(span, _)| (span.start, span.end));
        let (mut edited, mut done) = (String::new(), 0);
        for (span, with) in splices {
            edited.extend([&text[done..span.start.max(done)], &with]);
            done = span.end.max(done);
        }
        edited += &text[done..];
        let holds = self.edits.is_empty()
            || toml::parse(&edited).is_ok_and(|root| write::value(&root) == write::value(&self.root));
        if holds { edited } else { write::document(&self.root) }
    }
}
