//! A system as every solver sees it.
//!
//! This is the only part of `analytic` that reads a `Node`, a `Flow` or a `Traffic`. It takes them apart with no
//! `..` and no `_ =>`, so a new field or variant does not compile until it is named here. Unless it can change no
//! answer, it must then become a [`Feature`](super::Feature).

mod node;
mod stream;
mod system;

pub use node::{FlowAtNode, NodeView};
pub use stream::{MAX_PHASES, SourceView, Stream};
pub use system::{SystemView, reachable};
