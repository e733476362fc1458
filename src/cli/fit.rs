//! `lindley fit`.

use crate::error::Result;

#[derive(clap::Args, Debug)]
pub struct Args {}

pub fn execute(_args: Args) -> Result<u8> {
    Ok(2)
}
