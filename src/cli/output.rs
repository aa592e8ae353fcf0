//! The two streams: replies on standard output, and all else on standard error.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering::Relaxed};

use super::Status;

/// How many more bytes of diagnostics may go to a standard error that is not a terminal.
static ALLOWANCE: AtomicUsize = AtomicUsize::new(usize::MAX);

/// The exit status of a run that is cut short.
static EARLY_STATUS: AtomicU8 = AtomicU8::new(Status::Answered as u8);

pub fn set_early_status(status: Status) {
    EARLY_STATUS.store(status as u8, Relaxed);
}

/// Ends the run before its script does.
pub fn cut_short() -> ! {
    std::process::exit(EARLY_STATUS.load(Relaxed).into())
}

/// Writes one reply and a line end. If nobody is listening any more, the run ends quietly.
pub fn reply(text: &str) {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(format!("{text}\n").as_bytes()).and_then(|()| stdout.flush()) {
        Ok(()) => {}
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => cut_short(),
        Err(error) => {
            note(&format!("cannot write the reply: {error}"));
            Status::BadInput.exit()
        }
    }
}

/// Writes to standard error what the user asked to have there.
pub fn aside(text: &str) {
    // A lost diagnostic is no reason to lose the answer.
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

/// Writes to standard error what the user did not ask for.
pub fn diagnose(text: &str) {
    let is_allowed =
        ALLOWANCE.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(text.len() + 1)).is_ok();
    if is_allowed || io::stderr().is_terminal() {
        aside(text);
    }
}

pub fn note(text: &str) {
    diagnose(&format!("efsolve: {text}"));
}

/// Keeps diagnostics within the smallest buffer that a pipe has. A client such as pySMT never reads
/// standard error, and a full pipe would block us for good.
pub fn ration_diagnostics() {
    ALLOWANCE.store(16 << 10, Relaxed);
}
