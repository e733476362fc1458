//! `lindley example`.

use super::{DONE, console};
use crate::error::{Error, Result};
use crate::report::sheets::sheet::{Align, Grid};
use crate::scenario::{examples, from_shorthand};

const EXAMPLES: &str = "\
Examples:
  lindley example
  lindley example ipp-jitter > mine.toml
  lindley example M/D/1 > mine.toml";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The scenario or Kendall shorthand to print; without it, all are listed
    name: Option<String>,
}

pub fn execute(args: Args) -> Result<u8> {
    let Some(wanted) = args.name else {
        let lines = examples().into_iter().map(|example| vec![example.name.into(), example.title.into()]).collect();
        let columns = ["name", "title"].map(|name| (name.to_owned(), Align::Left)).into();
        console::print(&Grid { columns, groups: vec![lines] }.to_text(false))?;
        console::remark("\nRun one with `lindley run NAME`, or start from it with `lindley example NAME > mine.toml`.");
        return Ok(DONE);
    };
    if wanted.contains('/') && !wanted.contains(".toml") {
        return console::print(&from_shorthand(&wanted)?.to_toml()).map(|()| DONE);
    }
    let name = wanted.to_lowercase();
    let name = name.trim_end_matches(".toml");
    match examples().into_iter().find(|example| example.name == name) {
        Some(example) => console::print(example.text).map(|()| DONE),
        None => {
            let names: Vec<_> = examples().into_iter().map(|example| example.name).collect();
            Err(Error::new(format!("there is no example `{wanted}`; choose one of {}", names.join(", "))))
        }
    }
}
