//! `--plot`: which unknowns are drawn, and where the picture goes.

mod figure;

use std::path::PathBuf;
use std::{fs, io};

use clap::Args;
use thiserror::Error;

use self::figure::Figure;
use super::{Status, report};
use crate::decide::Picture;
use crate::syntax::{Quote, Scope};
use crate::term::{Sort, Var};
use crate::{Answer, Solver};

// A doc comment here would become the description of the command.
#[derive(Debug, Args)]
pub struct Plot {
    /// Draw what the search pruned, tried and found
    #[arg(long = "plot", id = "plot", value_name = "FILE.svg")]
    path: Option<PathBuf>,
    /// The one or two unknowns to draw [default: the first two]
    #[arg(long, value_name = "X,Y", requires = "plot")]
    axes: Option<String>,
}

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

impl NoPlot {
    pub(super) fn status(&self) -> Status {
        match self {
            Self::NotAnUnknown(_) | Self::AxisCount => Status::BadUsage,
            Self::NoUnknowns | Self::Unwritten(..) => Status::BadInput,
            Self::NoPicture => Status::Answered,
        }
    }
}

impl Plot {
    /// Empty if no plot is asked for.
    pub fn axes(&self, scope: &Scope) -> Result<Vec<Var>, NoPlot> {
        if self.path.is_none() {
            return Ok(Vec::new());
        }
        let is_number = |var: &Var| scope.terms.var_sort(*var) != Sort::Bool;
        let Some(names) = &self.axes else {
            let first: Vec<_> = scope.constants().filter(is_number).take(2).collect();
            return if first.is_empty() { Err(NoPlot::NoUnknowns) } else { Ok(first) };
        };
        let find =
            |name: &str| scope.constant(name).filter(is_number).ok_or(NoPlot::NotAnUnknown(name.into()));
        let axes: Vec<_> = names.split(',').map(|name| find(name.trim())).collect::<Result<_, _>>()?;
        match axes[..] {
            [_] => Ok(axes),
            [x, y] if x != y => Ok(axes),
            _ => Err(NoPlot::AxisCount),
        }
    }

    /// Does nothing if there are no `axes`.
    pub fn draw(
        &self,
        solver: &Solver,
        axes: &[Var],
        answer: &Answer,
        picture: Option<Picture>,
    ) -> Result<(), NoPlot> {
        let Some(path) = self.path.as_ref().filter(|_| !axes.is_empty()) else { return Ok(()) };
        let names: Vec<String> = axes.iter().map(|&var| solver.stack.scope.terms.name(var).into()).collect();
        let witness: Option<Vec<f64>> =
            names.iter().map(|name| Some(answer.witness()?.get(name)?.to_f64())).collect();
        let figure = Figure {
            answer: &report::headline(answer, solver.delta(), false),
            names: &names,
            witness: witness.as_deref(),
            picture: &picture.ok_or(NoPlot::NoPicture)?,
        };
        fs::write(path, figure.svg()).map_err(|error| NoPlot::Unwritten(path.clone(), error))
    }
}
