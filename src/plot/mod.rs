//! Pictures: the plot of a search, and the SVG charts and escaped text that it and a batch's reports are drawn with.

mod axis;
mod chart;
mod figure;
mod text;

use std::path::{Path, PathBuf};
use std::{fs, io};

use thiserror::Error;

pub use self::axis::Axis;
pub use self::chart::{Canvas, Mark, Shape};
use self::figure::Figure;
pub use self::text::{Escaped, printable};
use crate::solver::{Picture, Quote, Report, Solver};

/// Why there is no plot. The answer is given all the same.
#[derive(Debug, Error)]
pub enum NoPlot {
    #[error("--axes names {0}, which is not a declared Real or Int constant")]
    NotAnUnknown(Quote),
    #[error("--axes takes one name, or two different ones")]
    AxisCount,
    #[error("there is no Real or Int constant to plot")]
    NoUnknowns,
    #[error("the search ended before there was anything to plot")]
    NoPicture,
    #[error("cannot write {}: {}", .0.display(), .1)]
    Unwritten(PathBuf, io::Error),
}

/// The unknowns to draw: those in a list with commas, or else the first two.
pub fn axes(solver: &Solver, names: Option<&str>) -> Result<Vec<String>, NoPlot> {
    let find =
        |name: &str| solver.unknowns().find(|&known| known == name).ok_or(NoPlot::NotAnUnknown(name.into()));
    let axes: Vec<_> = match names {
        Some(names) => names.split(',').map(|name| find(name.trim())).collect::<Result<_, _>>()?,
        None => solver.unknowns().take(2).collect(),
    };
    match axes[..] {
        [] => Err(NoPlot::NoUnknowns),
        [x] => Ok(vec![x.into()]),
        [x, y] if x != y => Ok(vec![x.into(), y.into()]),
        _ => Err(NoPlot::AxisCount),
    }
}

pub fn draw(path: &Path, axes: &[String], report: &Report, picture: Option<Picture>) -> Result<(), NoPlot> {
    let witness: Option<Vec<f64>> =
        axes.iter().map(|name| Some(report.answer.witness()?.get(name)?.to_f64())).collect();
    let (answer, picture) = (&report.headline(), &picture.ok_or(NoPlot::NoPicture)?);
    let figure = Figure { answer, names: axes, witness: witness.as_deref(), picture };
    fs::write(path, figure.svg()).map_err(|error| NoPlot::Unwritten(path.into(), error))
}
