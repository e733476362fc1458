//! `lindley reproduce`.

use std::path::PathBuf;

use super::flags::{ThreadFlags, whole};
use super::watch::watch;
use super::{console, exit_status};
use crate::error::Result;
use crate::report::number::significant;
use crate::report::text::plain;
use crate::reproduce::{Folder, PAPERS, Paper, Scale};
use crate::study::Options;

const EXAMPLES: &str = "\
Papers:
  geleji-perros  ding-decker  osterbo  dbira-girard-sanso  dan-fodor

Examples:
  lindley reproduce
  lindley reproduce Perros --full --out perros

Exit status 1 means that the simulator and an exact model disagree. A paper's misprint never causes it.";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// One paper, by the name of any of its authors [default: all five]
    paper: Option<String>,
    /// Simulate for as long as the papers did, which takes minutes
    #[arg(long)]
    full: bool,
    /// Simulate very briefly, for tests
    #[arg(long, hide = true, conflicts_with = "full")]
    trial: bool,
    /// The folder for the pages, figures, data and scenarios
    #[arg(long, value_name = "DIR", default_value = "results", value_hint = clap::ValueHint::DirPath)]
    out: PathBuf,
    /// Decides every random draw [default: 1]
    #[arg(long, value_name = "N", value_parser = whole, allow_negative_numbers = true)]
    seed: Option<u64>,
    #[command(flatten)]
    threads: ThreadFlags,
}

pub fn execute(args: Args) -> Result<u8> {
    let papers = match &args.paper {
        Some(authors) => vec![Paper::find(authors)?],
        None => PAPERS.to_vec(),
    };
    let scale = match (args.full, args.trial) {
        (true, _) => Scale::Full,
        (_, true) => Scale::Trial,
        _ => Scale::Default,
    };
    let folder = Folder::open(&args.out, &papers)?;
    let mut disagreed = false;
    // A summary that cannot be printed is no reason to leave the other pages unwritten.
    let mut printed = Ok(());
    let options = Options { seed: args.seed, ..args.threads.options() };
    for paper in papers {
        let (page, time) = watch(&options.control, || paper.reproduce(scale, &options));
        let Some(page) = page? else {
            console::warn(&format!("interrupted: nothing was written for {} or any later paper", paper.authors));
            return Ok(exit_status(true, disagreed));
        };
        for kept in folder.write(&page)? {
            console::warn(&format!("a scenario had been altered; that version is now {}", kept.display()));
        }
        disagreed |= page.disagrees();
        console::remark(&format!("Reproduced {} in {} s", paper.authors, significant(time.as_secs_f64(), 2)));
        printed = printed.and(console::print(&(page.summary() + "\n")));
    }
    printed?;
    console::print(&format!("Pages, figures and data: {}\n", plain(&folder.index().to_string_lossy())))?;
    Ok(exit_status(false, disagreed))
}
