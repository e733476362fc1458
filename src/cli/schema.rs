//! `lindley schema`.

use super::{DONE, console};
use crate::error::Result;
use crate::scenario::json_schema;

const EXAMPLES: &str = "\
Examples:
  lindley schema > lindley.schema.json

Then make this the first line of a scenario file, for an editor that uses Taplo or Tombi:
  #:schema ./lindley.schema.json";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub struct Args {}

pub fn execute(_: Args) -> Result<u8> {
    console::print(&format!("{:#}\n", json_schema())).map(|()| DONE)
}
