//! The table for a terminal.

use unicode_width::UnicodeWidthStr;

use super::sheet::{Align, Cell, Grid, Sheet, Tone};
use crate::report::text::{plain, wrap};

/// Notes are wrapped to this many columns.
const WIDTH: usize = 100;

impl Sheet {
    /// The sheet as aligned text, with ANSI colours if asked.
    pub fn to_text(&self, colour: bool) -> String {
        let heading = [&self.title, &self.setting].into_iter().flat_map(|text| wrap(text, WIDTH));
        let blocks = [
            heading.map(|line| line + "\n").collect(),
            self.grid.to_text(colour),
            self.added
                .iter()
                .map(|(heading, grid)| format!("{heading}:\n{}", grid.to_text(colour)))
                .collect::<Vec<_>>()
                .join("\n"),
            self.listing.iter().map(|(heading, text)| format!("{heading}:\n{text}")).collect(),
            self.notes.iter().map(|note| wrap(note, WIDTH - 2).join("\n  ") + "\n").collect(),
            paint(&plain(&self.summary.text), self.summary.tone, colour) + "\n",
        ];
        blocks.into_iter().filter(|block| !block.trim().is_empty()).collect::<Vec<_>>().join("\n")
    }
}

impl Grid {
    /// The columns as aligned text. A blank line parts the groups, unless each is a single line.
    pub fn to_text(&self, colour: bool) -> String {
        let header: Vec<Cell> = self.columns.iter().map(|(name, _)| name.into()).collect();
        let widest = |column: usize| self.lines().chain([&header]).map(|line| plain(&line[column].text).width()).max();
        let widths: Vec<_> = (0..header.len()).filter_map(widest).collect();
        let write = |line: &Vec<Cell>| {
            let cells = line.iter().zip(&widths).zip(&self.columns).map(|((cell, width), (_, align))| {
                let text = plain(&cell.text);
                let (padding, text) = (" ".repeat(width - text.width()), paint(&text, cell.tone, colour));
                if *align == Align::Left { text + &padding } else { padding + &text }
            });
            cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
        };
        let groups: Vec<String> = self.groups.iter().map(|lines| lines.iter().map(write).collect()).collect();
        write(&header) + &groups.join(if self.groups.iter().any(|lines| lines.len() > 1) { "\n" } else { "" })
    }
}

fn paint(text: &str, tone: Tone, colour: bool) -> String {
    let code = match tone {
        Tone::Plain => return text.into(),
        Tone::Good => "32",
        Tone::Doubtful => "33",
        Tone::Bad => "1;31",
    };
    if colour && !text.is_empty() { format!("\x1b[{code}m{text}\x1b[0m") } else { text.into() }
}
