//! Runs one script, from a file or from a client, command by command.

use std::fs::File;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashSet;

use super::flags::{self, Expectation};
use super::plot::NoPlot;
use super::progress::LiveLine;
use super::query::{Subject, Verdict};
use super::report::{Manner, Question};
use super::switches::Switches;
use super::watchdog::{Awaited, Limits, Watchdog};
use super::{Status, json, misuse, output};
use crate::search::Settings;
use crate::solver::{Cause, Decision};
use crate::syntax::{
    self, Attribute, Change, Command, Fault, Format, Mistake, Query, Quote, Reader, Written, print,
};
use crate::{Answer, Error, Solver};

struct Session<'a> {
    flags: &'a flags::Solve,
    solver: Solver,
    switches: Switches,
    watchdog: Arc<Watchdog>,
    /// What the script's `:status` says.
    stated: Option<Expectation>,
    verdict: Option<Verdict>,
    /// When the run began, or the last answer was given.
    opened: Instant,
    has_answered: bool,
    /// Every warning so far, for each is printed once, and those since the last answer.
    warned: FxHashSet<String>,
    warnings: Vec<String>,
    status: Status,
}

pub fn run(solver: Solver, flags: &flags::Solve) -> ! {
    let limits = Limits { time: flags.timeout, memory: flags.memory, has_client: flags.path().is_none() };
    let watchdog = Watchdog::start(limits);
    let mut session = Session {
        flags,
        solver,
        switches: Switches::new(flags),
        watchdog: Arc::clone(&watchdog),
        stated: None,
        verdict: None,
        opened: Instant::now(),
        has_answered: false,
        warned: FxHashSet::default(),
        warnings: Vec::new(),
        status: Status::Answered,
    };
    session.set_status(Status::Answered);
    session.owe_answer(session.question(None));
    let result = match flags.path() {
        Some(path) => File::open(path).map_err(Error::from).and_then(|file| session.read(file)),
        None => {
            output::ration_diagnostics();
            session.read(Awaited(io::stdin(), &watchdog))
        }
    };
    watchdog.wait(|| session.finish(result).exit())
}

impl Session<'_> {
    fn has_client(&self) -> bool {
        self.flags.path().is_none()
    }

    fn read(&mut self, input: impl Read) -> Result<(), Error> {
        let mut reader = Reader::new(input);
        let format = match self.flags.dreal.format {
            flags::Format::Auto => reader.format(self.flags.path())?,
            flags::Format::Smt2 => Format::Smt2,
            flags::Format::Dr => Format::Dr,
        };
        if format == Format::Dr {
            let passage = reader.rest()?;
            self.solver.load_dr(passage.text).map_err(|fault| passage.locate(fault))?;
            self.check_sat(&[]);
            return Ok(());
        }
        while let Some(passage) = reader.next_command()? {
            let outcome = self.execute(passage.text).map_err(|fault| passage.locate(fault).into());
            for warning in std::mem::take(&mut self.solver.stack.scope.warnings) {
                self.warn(&warning);
            }
            match outcome {
                Ok(ControlFlow::Continue(())) => {}
                Ok(ControlFlow::Break(())) => break,
                Err(error) if self.has_client() => self.watchdog.clone().wait(|| self.refuse(&error)),
                // A dropped assertion must never lead to an answer.
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn finish(&mut self, result: Result<(), Error>) -> Status {
        match result {
            Err(error) => self.refuse(&error),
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

    fn execute(&mut self, text: &str) -> Result<ControlFlow<()>, Fault> {
        let before = self.solver.stack.scope.mark();
        match syntax::parse_command(text, &mut self.solver.stack.scope)? {
            None => {}
            Some(Command::Change(change)) => self.change(change)?,
            Some(Command::Noted) => self.acknowledge(),
            Some(Command::SetOption(attribute)) => self.set_option(attribute)?,
            Some(Command::SetInfo(attribute)) => self.set_info(&attribute),
            Some(Command::CheckSat(assumptions)) => {
                self.check_sat(&assumptions);
                if self.watchdog.is_signalled() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            Some(Command::Query(query)) => {
                self.query(query);
                self.solver.stack.scope.truncate(before);
            }
            Some(Command::Exit) => {
                self.acknowledge();
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn change(&mut self, change: Change) -> Result<(), Fault> {
        let (is_reset, delta) = (matches!(change, Change::Reset), self.solver.delta());
        self.solver.change(change).inspect_err(|fault| {
            if let Mistake::Tolerances(..) = *fault.mistake {
                misuse(&fault.mistake)
            }
        })?;
        self.acknowledge();
        if is_reset {
            (self.switches, self.stated) = (Switches::new(self.flags), None);
            self.solver.options = self.flags.options();
        }
        if self.verdict.take().is_some() || self.solver.delta() != delta {
            self.owe_answer(self.question(None));
        }
        Ok(())
    }

    fn set_option(&mut self, attribute: Attribute) -> Result<(), Fault> {
        let key = attribute.key;
        if self.switches.set(attribute)? {
            self.solver.options.local_optimization = self.switches.is_on(":local-optimization");
            self.solver.options.random_seed = self.switches.number(":random-seed");
            self.solver.stack.keeps_names = self.switches.is_on(":global-declarations");
            self.acknowledge();
            return Ok(());
        }
        if self.solver.options.exact || self.switches.is_on(":print-success") {
            self.say("unsupported");
        }
        if !Switches::is_cosmetic(key) {
            self.warn(&format!("the option {} is unknown, and has no effect", Quote::from(key)));
        }
        Ok(())
    }

    /// Tells of something in the script that may not mean what its author thinks.
    fn warn(&mut self, warning: &str) {
        if self.warned.insert(warning.into()) {
            output::note(&format!("warning: {warning}"));
        }
        self.warnings.push(warning.into());
    }

    fn set_info(&mut self, attribute: &Attribute) {
        if attribute.key == ":status" {
            self.stated = Expectation::stated(attribute.value);
        }
        self.acknowledge();
    }

    fn check_sat(&mut self, assumptions: &[Written]) {
        self.solver.validate().unwrap_or_else(|mistake| misuse(&mistake));
        self.solver.stack.sum_penalties();
        let question = self.question(Some(Instant::now()));
        self.owe_answer(question.clone());
        let formulas: Vec<_> = assumptions.iter().map(|assumption| assumption.term).collect();
        let axes = self.flags.plot.axes(&self.solver.stack.scope).inspect_err(|why| self.forgo_plot(why));
        let settings = Settings { axes: axes.unwrap_or_default(), ..self.solver.settings() };
        let live_line = LiveLine::start(&question.monitor, &question.objectives);
        let decision = self.solver.decide(&formulas, &settings, &question.monitor);
        drop(live_line);
        let Decision { answer, warnings, picture } = decision;
        warnings.iter().for_each(|warning| self.warn(warning));
        let warnings = std::mem::take(&mut self.warnings);
        if self.status == Status::Answered && question.manner.complaint(&answer).is_some() {
            self.set_status(Status::Failed);
        }
        let report = self.watchdog.wait(|| {
            self.watchdog.owe(|reason| output::note(&format!("the script was cut short: {reason}")));
            question.reply(&answer, warnings)
        });
        self.watchdog.replied();
        if let Err(why) =
            self.watchdog.wait(|| self.flags.plot.draw(&self.solver, &settings.axes, &answer, picture))
        {
            self.forgo_plot(&why);
        }

        let assumptions =
            assumptions.iter().map(|written| (written.term, print::one_line(written.text).into()));
        self.verdict = Some(Verdict { answer, report, assumptions: assumptions.collect() });
        (self.opened, self.has_answered) = (Instant::now(), true);
    }

    fn forgo_plot(&mut self, why: &NoPlot) {
        output::note(&why.to_string());
        if self.status == Status::Answered {
            self.set_status(why.status());
        }
    }

    fn query(&self, query: Query) {
        let subject = Subject {
            solver: &self.solver,
            switches: &self.switches,
            verdict: self.verdict.as_ref(),
            watchdog: &self.watchdog,
            has_client: self.has_client(),
        };
        self.say(&subject.reply(query).unwrap_or_else(|unavailable| error_reply(&unavailable.to_string())));
        self.watchdog.replied();
    }

    fn question(&self, asked: Option<Instant>) -> Question {
        let manner = Manner {
            json: self.flags.json,
            // To SMT-LIB, `:produce-models` only allows `get-model`.
            model: self.flags.model || (!self.solver.options.exact && self.switches.is_on(":produce-models")),
            bare: self.switches.is_on(":smtlib2-compliant"),
            stats: self.flags.stats,
            expect: self.flags.expect,
            status: self.stated,
        };
        Question {
            manner,
            delta: self.solver.delta(),
            objectives: asked.map_or(Vec::new(), |_| self.solver.stack.objectives.clone()),
            monitor: self.watchdog.monitor(),
            opened: self.opened,
            asked,
        }
    }

    /// From now on, a run that is cut short answers `unknown`.
    fn owe_answer(&self, question: Question) {
        self.watchdog.owe(move |reason| drop(question.reply(&Answer::Unknown(reason), Vec::new())));
    }

    fn set_status(&mut self, status: Status) {
        self.status = status;
        // A script that is cut short may have had more questions, so it cannot meet an expectation.
        let is_unmet = self.flags.expect.is_some() && status == Status::Answered;
        output::set_early_status(if is_unmet { Status::Failed } else { status });
    }

    fn acknowledge(&self) {
        if self.switches.is_on(":print-success") {
            self.say("success");
        }
    }

    /// Gives a reply that is not an answer. Under `--json`, standard output is for JSON alone.
    fn say(&self, reply: &str) {
        self.watchdog.wait(|| if self.flags.json { output::aside(reply) } else { output::reply(reply) });
    }

    fn refuse(&mut self, error: &Error) {
        self.set_status(Status::BadInput);
        let file = self.flags.path().map_or("<stdin>".into(), |path| path.to_string_lossy());
        let (place, message, excerpt) = match &error.0 {
            Cause::Text(error) => (
                format!("{file}:{}:{}", error.line, error.column),
                error.mistake.to_string(),
                format!("\n{}", error.excerpt),
            ),
            cause => (file.to_string(), cause.to_string(), String::new()),
        };
        output::reply(&if self.flags.json {
            json::error(&file, error.location(), &message)
        } else {
            error_reply(&format!("{place}: {message}"))
        });
        output::diagnose(&format!("{place}: error: {message}{excerpt}"));
    }
}

fn error_reply(message: &str) -> String {
    format!("(error {})", print::string(message))
}
