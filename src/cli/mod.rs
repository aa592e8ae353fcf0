//! The command line: flags, the script session, and output.

mod batch;
mod draw;
mod flags;
mod json;
mod output;
mod plot;
mod progress;
mod quantity;
mod query;
mod reference;
mod report;
mod session;
mod switches;
mod verify;
mod watchdog;

use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

use self::flags::{Cli, Command};
use crate::Solver;
use crate::syntax::Mistake;

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    /// Any answer, `unknown` included.
    Answered = 0,
    BadInput = 1,
    BadUsage = 2,
    /// A failed `--expect`, `batch` or `verify`.
    Failed = 3,
}

impl Status {
    /// Ends the process at once. Freeing what a run built would only cost time.
    fn exit(self) -> ! {
        std::process::exit(self as i32)
    }
}

/// Runs the `efsolve` command on the arguments of the process. This is not part of the library's API.
pub fn run() -> ExitCode {
    let cli = Cli::parse();
    let status = match &cli.command {
        Some(Command::Batch(flags)) => batch::run(flags),
        Some(Command::Verify(flags)) => verify::run(flags),
        Some(Command::Completions { shell }) => reference::completions(*shell),
        Some(Command::Man) => reference::man(),
        None if cli.version => version(),
        None => solve(&cli.solve),
    };
    ExitCode::from(status as u8)
}

fn solve(flags: &flags::Solve) -> Status {
    start_logging(flags.dreal.verbose);
    session::run(Solver::provisional(flags.options()).unwrap_or_else(|mistake| misuse(&mistake)), flags)
}

/// Ends the run as clap does, for flags that conflict.
fn misuse(mistake: &Mistake) -> ! {
    output::aside(Cli::command().error(ErrorKind::ValueValidation, mistake).to_string().trim_end());
    Status::BadUsage.exit()
}

fn version() -> Status {
    output::reply(&format!(
        "efsolve {} (the referee runs on {})",
        env!("CARGO_PKG_VERSION"),
        crate::check::ARITHMETIC
    ));
    // Why3 finds its provers by this line.
    let program = std::env::args_os().next().map(std::path::PathBuf::from).unwrap_or_default();
    if program.file_stem().is_some_and(|name| name.eq_ignore_ascii_case("dreal")) {
        output::reply("dReal v4.21.06.2 (emulated)");
    }
    Status::Answered
}

fn start_logging(level: Option<log::LevelFilter>) {
    const VARIABLE: &str = "EFSOLVE_LOG";
    if level.is_some() || std::env::var_os(VARIABLE).is_some() {
        let mut builder = env_logger::Builder::from_env(VARIABLE);
        if let Some(level) = level {
            builder.filter_level(level);
        }
        builder.init();
    }
}
