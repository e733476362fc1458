//! Østerbø: delay and jitter along a path of slotted multiplexers.

mod delay;
mod jitter;

use super::Paper;
use super::page::Page;
use super::results::{By, Results};
use super::runner::{Runner, Study};
use crate::error::Result;

pub const PAPER: Paper = Paper {
    name: "osterbo",
    authors: "Østerbø",
    title: "A Discrete Time Queueing Model for End-to-end Delay and Jitter Analysis",
    subject: "delay and jitter along a path",
    fill,
};

/// The paper's model of a path (equation 23).
const PATH: By = By::Model("renewal-path");
/// Its orders F, R and L.
const TIES: [&str; 3] = ["first", "random", "last"];

fn fill(runner: &mut Runner, page: &mut Page) -> Result<()> {
    page.introduce(
        "A flow crosses a row of nodes that each send one packet in a slot, and meets fresh Poisson traffic at each. \
         Among the packets of one slot, its own goes first, at random or last: the paper's orders F, R and L.",
    );
    page.introduce(
        "The paper solves one node exactly. For a path it treats each node's output as a renewal stream and adds the \
         delays as if independent: the *path model*, an approximation. It compares that with the *convolution* of \
         M/D/1 queues. The simulation here is of the true path, which the paper does not simulate. The paper prints no \
         values, so only its statements can be checked.",
    );
    delay::fill(runner, page)?;
    jitter::fill(runner, page)
}

/// A study's results under each order.
fn under_each_tie(runner: &mut Runner, study: &Study) -> Result<Vec<(&'static str, Results)>> {
    TIES.into_iter().map(|tie| Ok((tie, runner.run(&study.with_tie(tie))?))).collect()
}
