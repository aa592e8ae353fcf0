//! Hosts one script, from a file or from a client: its limits, its output and its exit status.

use std::fs::File;
use std::io;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::flags::Solve;
use super::progress::LiveLine;
use super::proofs::ProofFile;
use super::watchdog::{Awaited, Limits, Watchdog};
use super::{Status, misuse, output};
use crate::plot::{self, NoPlot};
use crate::solver::{Answer, Error, Host, Interpreter, Monitor, Picture, Question, Report, Solver};

struct Session {
    flags: &'static Solve,
    watchdog: Arc<Watchdog>,
    proofs: Option<Arc<ProofFile>>,
    /// The unknowns that the present search pictures.
    axes: Vec<String>,
    has_answered: bool,
    status: Status,
}

pub fn run(flags: &'static Solve) -> ! {
    let limits = Limits { time: flags.timeout, memory: flags.memory, has_client: flags.path().is_none() };
    let watchdog = Watchdog::start(limits);
    let mut session = Session {
        flags,
        watchdog: Arc::clone(&watchdog),
        proofs: flags.proof.as_deref().map(|path| Arc::new(ProofFile::create(path, flags.path()))),
        axes: Vec::new(),
        has_answered: false,
        status: Status::Answered,
    };
    session.set_status(Status::Answered);
    let mut interpreter = Interpreter::new(flags.setup(), session).unwrap_or_else(|error| misuse(&error));
    let result = match flags.path() {
        Some(path) => {
            File::open(path).map_err(Error::from).and_then(|file| interpreter.run(file, Some(path)))
        }
        None => {
            output::ration_diagnostics();
            interpreter.run(Awaited(io::stdin(), &watchdog), None)
        }
    };
    watchdog.wait(|| interpreter.host.finish(result).exit())
}

impl Session {
    fn finish(&mut self, result: Result<(), Error>) -> Status {
        match result {
            Err(error) if error.is_misuse() => misuse(&error),
            Err(error) => self.print_error(&error),
            Ok(()) if self.has_answered || self.status != Status::Answered => {}
            Ok(()) => {
                output::note(
                    "the script has no (check-sat), so there is no answer; add one after the assertions",
                );
                if self.flags.expect.is_some() {
                    self.set_status(Status::Failed);
                }
            }
        }
        self.status
    }

    fn set_status(&mut self, status: Status) {
        self.status = status;
        // A script that is cut short may have had more questions, so it cannot meet an expectation.
        let is_unmet = self.flags.expect.is_some() && status == Status::Answered;
        output::set_early_status(if is_unmet { Status::Failed } else { status });
    }

    fn forgo_plot(&mut self, why: &NoPlot) {
        output::note(&why.to_string());
        if self.status == Status::Answered {
            self.set_status(match why {
                NoPlot::NotAnUnknown(_) | NoPlot::AxisCount => Status::BadUsage,
                NoPlot::NoUnknowns | NoPlot::Unwritten(..) => Status::BadInput,
                NoPlot::NoPicture => Status::Answered,
            });
        }
    }

    fn print_error(&mut self, error: &Error) {
        self.set_status(Status::BadInput);
        let file = self.flags.path().map_or("<stdin>".into(), |path| path.to_string_lossy());
        let refusal = error.refusal(&file);
        output::reply(&if self.flags.json { error.json(&file) } else { refusal.reply() });
        output::diagnose(&format!("{}: error: {}{}", refusal.place, refusal.message, refusal.excerpt));
    }
}

fn print_answer(flags: &Solve, proofs: Option<&ProofFile>, report: &Report) {
    // Whoever has seen the answer may look for its proof.
    proofs.inspect(|proofs| proofs.add(report));
    output::reply(&if flags.json { report.json() } else { report.text() });
    report.notes().for_each(|note| output::note(&note));
    if flags.stats {
        output::aside(&report.table());
    }
    if let Some(complaint) = flags.expect.and_then(|expect| report.complaint(expect)) {
        output::note(&complaint);
    }
}

impl Host for Session {
    /// Under `--json`, standard output is for JSON alone.
    fn say(&mut self, reply: &str) {
        self.watchdog.wait(|| if self.flags.json { output::aside(reply) } else { output::reply(reply) });
    }

    fn answer(&mut self, report: &Report, picture: Option<Picture>) -> ControlFlow<()> {
        self.has_answered = true;
        if self.status == Status::Answered
            && self.flags.expect.and_then(|expect| report.complaint(expect)).is_some()
        {
            self.set_status(Status::Failed);
        }
        self.watchdog.wait(|| {
            self.watchdog.owe(|reason| output::note(&format!("the script was cut short: {reason}")));
            print_answer(self.flags, self.proofs.as_deref(), report);
        });
        self.watchdog.replied();
        if let Some(path) = self.flags.plot.as_ref().filter(|_| !self.axes.is_empty())
            && let Err(why) = self.watchdog.wait(|| plot::draw(path, &self.axes, report, picture))
        {
            self.forgo_plot(&why);
        }
        if self.watchdog.is_signalled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn warn(&mut self, warning: &str) {
        output::note(&format!("warning: {warning}"));
    }

    fn refuse(&mut self, error: &Error) {
        self.watchdog.clone().wait(|| self.print_error(error));
    }

    fn monitor(&self) -> Arc<Monitor> {
        self.watchdog.monitor()
    }

    fn owe(&mut self, question: Question) {
        let (flags, proofs) = (self.flags, self.proofs.clone());
        self.watchdog.owe(move |reason| {
            print_answer(flags, proofs.as_deref(), &question.report(Answer::Unknown(reason), Vec::new()))
        });
    }

    fn replied(&mut self) {
        self.watchdog.replied();
    }

    fn axes(&mut self, solver: &Solver) -> &[String] {
        if self.flags.plot.is_some() {
            let axes = plot::axes(solver, self.flags.axes.as_deref());
            self.axes = axes.inspect_err(|why| self.forgo_plot(why)).unwrap_or_default();
        }
        &self.axes
    }

    fn watch<T>(&mut self, question: &Question, search: impl FnOnce() -> T) -> T {
        let _live_line = LiveLine::start(question);
        search()
    }
}
