//! The five papers' tables, figures and conclusions, computed again.
//!
//! Each paper is a function that runs its studies in a `runner`, reads `results` from them, and fills a
//! `page` with text, `table`s, figures and judged `claim`s. `folder` writes the pages and their `index`.
//! The studies are the scenario files in `scenarios/papers/`. Apart from the times at the end of a
//! page, everything depends on the scale, the seed and the version alone.

/// The text of a file in `scenarios/papers/`.
macro_rules! embedded {
    ($($part:literal),+) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios/papers/", $($part),+))
    };
}

/// The study in a paper's folder that has this name.
macro_rules! study {
    ($folder:literal, $name:literal) => {
        $crate::reproduce::runner::Study::new($name, embedded!($folder, "/", $name, ".toml"))
    };
}

mod claim;
mod dan_fodor;
mod dbira_girard_sanso;
mod ding_decker;
mod folder;
mod geleji_perros;
mod index;
mod osterbo;
mod page;
mod results;
mod runner;
mod table;

pub use folder::Folder;
pub use page::Page;
pub use runner::Scale;

use crate::error::{Error, Result};
use crate::report::text::{plain, shorten};
use crate::study::Options;
use runner::Runner;

#[derive(Debug)]
pub struct Paper {
    /// The authors' names in ASCII, joined by hyphens. It names the paper's folder.
    pub name: &'static str,
    pub authors: &'static str,
    title: &'static str,
    subject: &'static str,
    fill: fn(&mut Runner, &mut Page) -> Result<()>,
}

pub const PAPERS: [&Paper; 5] =
    [&geleji_perros::PAPER, &ding_decker::PAPER, &osterbo::PAPER, &dbira_girard_sanso::PAPER, &dan_fodor::PAPER];

impl Paper {
    /// The paper by these authors, or by any one of them, in any letter case and with or without accents.
    pub fn find(authors: &str) -> Result<&'static Self> {
        let unaccented = |letter| match letter {
            'á' => Some('a'),
            'ø' | 'ö' | 'ò' => Some('o'),
            '\u{300}'..='\u{36f}' => None,
            _ => Some(letter),
        };
        let text = authors.to_lowercase().chars().filter_map(unaccented).collect::<String>().replace("oe", "o");
        let words = text.split(|letter: char| !letter.is_alphanumeric());
        let names: Vec<_> = words.filter(|word| !["", "and", "et", "al"].contains(word)).collect();
        let by_all = |paper: &&Self| names.iter().all(|name| paper.name.split('-').any(|author| author == *name));
        PAPERS.into_iter().find(by_all).filter(|_| !names.is_empty()).ok_or_else(|| {
            Error::new(format!(
                "no paper is by `{}`; name an author of {}, or leave it out for all five",
                shorten(&plain(authors), 40),
                PAPERS.map(|paper| paper.name).join(", ")
            ))
        })
    }

    /// Runs the paper's studies. `None` if `options.control` stopped them.
    pub fn reproduce(&'static self, scale: Scale, options: &Options) -> Result<Option<Page>> {
        let (mut runner, mut page) = (Runner::new(scale, options), Page::new(self));
        let filled = (self.fill)(&mut runner, &mut page);
        if options.control.is_stopped() {
            return Ok(None);
        }
        filled?;
        page.close(runner);
        Ok(Some(page))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_paper_is_found_by_any_author_however_spelled() {
        for paper in PAPERS {
            let spellings = [paper.name.to_owned(), paper.authors.to_owned(), paper.authors.to_uppercase()];
            for spelling in spellings.iter().map(String::as_str).chain(paper.name.split('-')) {
                assert_eq!(Paper::find(spelling).unwrap().name, paper.name, "{spelling}");
            }
        }
        assert_eq!(Paper::find("Oesterboe").unwrap().name, "osterbo");
        assert_eq!(Paper::find("Da\u{301}n et al.").unwrap().name, "dan-fodor");
        assert!(["", "and", "erlang", "ding-fodor"].iter().all(|name| Paper::find(name).is_err()));
    }
}
