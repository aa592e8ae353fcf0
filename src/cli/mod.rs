//! The command line: flags, signals and output.

mod batch;
mod flags;
mod output;
mod progress;
mod proofs;
mod quantity;
mod reference;
mod session;
mod verify;
mod watchdog;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

use self::flags::{Cli, Command};
use crate::solver::{ARITHMETIC, Error};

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
    // The watchdog's thread reads the flags until the process ends.
    let cli: &'static Cli = Box::leak(Box::new(Cli::parse()));
    let status = match &cli.command {
        Some(Command::Batch(flags)) => match check_solver_flags(&flags.solver_flags) {
            Ok(()) => batch::run(flags),
            Err(complaint) => {
                output::diagnose(complaint.trim_end());
                Status::BadUsage
            }
        },
        Some(Command::Verify(flags)) => verify::run(flags).unwrap_or_else(|refused| refused),
        Some(Command::Completions { shell }) => reference::completions(*shell),
        Some(Command::Man) => reference::man(),
        None if cli.version => version(),
        None => {
            start_logging(cli.solve.dreal.verbose);
            session::run(&cli.solve)
        }
    };
    ExitCode::from(status as u8)
}

/// In a batch, a mistake after `--` would otherwise fail every file in turn.
fn check_solver_flags(flags: &[OsString]) -> Result<(), String> {
    let words = ["efsolve", "FILE"].map(OsString::from).into_iter().chain(flags.to_vec());
    let solve = Cli::try_parse_from(words).map_err(|error| error.to_string())?.solve;
    let is_ours = solve.json || solve.delta.is_some() || solve.timeout.is_some() || solve.memory.is_some();
    if is_ours || solve.expect.is_some() || solve.proof.is_some() {
        return Err(
            "error: --delta, --timeout, --memory and --expect go before `--`, and batch has no --json or --proof".into(),
        );
    }
    Ok(())
}

/// Ends the run as clap does, for flags that conflict.
fn misuse(error: &Error) -> ! {
    output::aside(Cli::command().error(ErrorKind::ValueValidation, error).to_string().trim_end());
    Status::BadUsage.exit()
}

fn version() -> Status {
    output::reply(&format!("efsolve {} (the referee runs on {})", env!("CARGO_PKG_VERSION"), ARITHMETIC));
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
