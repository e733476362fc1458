//! Random numbers: streams, draws from distributions, and the arrival times of sources.
//!
//! Draws are made a chunk at a time, so that the loops are vector code. The sequence that a sampler
//! gives does not depend on how many draws are asked for at once, so both engines see the same packets.

mod alias;
mod arrival_times;
mod buffer;
mod distribution;
mod generator;
mod markov_chain;
mod residual;
mod sampler;
mod source;
mod stream;
#[cfg(test)]
mod tests;
mod uniform;
mod ziggurat;

pub use alias::AliasTable;
pub use arrival_times::ArrivalTimes;
pub use buffer::DrawBuffer;
pub use residual::Residual;
pub use sampler::Sampler;
pub use stream::{Role, Stream, Streams};
