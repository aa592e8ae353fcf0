//! What the plot of a search and the batch reports are drawn with: SVG charts, and escaped text.

mod axis;
mod chart;
mod text;

pub use axis::Axis;
pub use chart::{Canvas, Mark, Shape};
pub use text::{Escaped, printable};
