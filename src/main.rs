//! The `efsolve` command.

fn main() -> std::process::ExitCode {
    efsolve::cli::run()
}
