//! A plot as data, drawn as self-contained SVG or written out as CSV.
//!
//! A series has a label (where its values come from: `simulated`, a model) and perhaps a group (which
//! case it is about: `load = 0.5`). Groups differ in colour and marker, labels in dashes. A series that has
//! no colour of its own gets one by its group, or else by its label.
//! Nothing is told apart by colour alone, so a figure survives grey print.

mod axis;
mod data;
mod diagram;
mod font;
#[cfg(feature = "python")]
mod layout;
mod legend;
mod marks;
mod pen;
mod svg;

pub use axis::Axis;
pub use data::{Datum, Figure, Mark, Series};
pub use diagram::{Arrow, Block, Diagram, Load};
pub use font::text_width;
pub use pen::Colour;
