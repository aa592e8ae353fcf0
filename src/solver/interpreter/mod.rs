//! Carries out a script, command by command. It does no input or output of its own: a [`Host`] gets the replies.

mod json;
mod query;
mod report;
mod switches;

use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashSet;

use self::query::{Subject, Verdict};
pub use self::report::{Question, Report, UNKNOWN};
use self::switches::Switches;
use super::error::error_reply;
use super::{Decision, Error, Expectation, Options, Picture, Solver};
use crate::search::{Monitor, Settings};
use crate::syntax::{
    self, Attribute, Change, Command, Fault, Format, Mistake, Query, Quote, Reader, Written, print,
};
use crate::term::Term;

/// What is settled before a script begins, and again at each `reset`. The script cannot overrule it.
pub struct Setup {
    pub options: Options,
    /// `None` to tell from the path and the text.
    pub format: Option<Format>,
    /// Give the model with each answer.
    pub model: bool,
    /// Leave δ and the model out of `delta-sat`.
    pub bare: bool,
    /// Whether a client sends the commands. The script then goes on after a mistake.
    pub has_client: bool,
}

/// Whoever runs a script: it takes the replies, and may limit and watch the searches.
pub trait Host {
    /// A reply that is not an answer.
    fn say(&mut self, reply: &str);
    /// The reply to `check-sat`, with a picture if there were [`axes`](Self::axes). `Break` ends the script.
    fn answer(&mut self, report: &Report, picture: Option<Picture>) -> ControlFlow<()>;
    /// Something in the script may not mean what its author thinks. Each warning comes once.
    fn warn(&mut self, warning: &str);
    /// A client's command was a mistake, and had no effect.
    fn refuse(&mut self, error: &Error);
    /// A monitor for the next search, through which the host can stop it.
    fn monitor(&self) -> Arc<Monitor>;

    /// From now on, a run that is cut short should answer this question with `unknown`.
    fn owe(&mut self, _question: Question) {}

    /// A query has had its reply.
    fn replied(&mut self) {}

    /// Which of the solver's [`unknowns`](Solver::unknowns) the next search is to picture.
    fn axes(&mut self, _solver: &Solver) -> &[String] {
        &[]
    }

    /// `Some` if the host has dealt with a `check-sat` itself, so that there is no search and no answer.
    fn intercept(&mut self, _solver: &Solver, _assumptions: &[Term]) -> Option<ControlFlow<()>> {
        None
    }

    /// Runs the search for the answer to a question.
    fn watch<T>(&mut self, _question: &Question, search: impl FnOnce() -> T) -> T {
        search()
    }
}

pub struct Interpreter<H> {
    setup: Setup,
    pub host: H,
    solver: Solver,
    switches: Switches,
    /// What the script's `:status` says.
    stated: Option<Expectation>,
    verdict: Option<Verdict>,
    /// When the run began, or the last answer was given.
    opened: Instant,
    /// Every warning so far, for each is given once, and those since the last answer.
    warned: FxHashSet<String>,
    warnings: Vec<String>,
}

impl<H: Host> Interpreter<H> {
    pub fn new(setup: Setup, host: H) -> Result<Self, Error> {
        let mut interpreter = Self {
            solver: Solver::provisional(setup.options.clone())?,
            switches: Switches::new(&setup),
            setup,
            host,
            stated: None,
            verdict: None,
            opened: Instant::now(),
            warned: FxHashSet::default(),
            warnings: Vec::new(),
        };
        interpreter.owe_answer();
        Ok(interpreter)
    }

    /// Runs a script to its end, or to an error that ends it. The path only helps to tell its format.
    pub fn run(&mut self, input: impl Read, path: Option<&Path>) -> Result<(), Error> {
        let mut reader = Reader::new(input);
        if self.setup.format.map_or_else(|| reader.format(path), Ok)? == Format::Dr {
            let passage = reader.rest()?;
            self.solver.load_dr(passage.text).map_err(|fault| passage.locate(fault))?;
            return Ok(self.check_sat(&[]).map(drop)?);
        }
        while let Some(passage) = reader.next_command()? {
            let outcome = match self.execute(passage.text) {
                // Only the options can put the tolerances out of order, and no later command mends those.
                Err(fault) if matches!(*fault.mistake, Mistake::Tolerances(..)) => {
                    return Err((*fault.mistake).into());
                }
                outcome => outcome.map_err(|fault| passage.locate(fault).into()),
            };
            for warning in std::mem::take(&mut self.solver.stack.scope.warnings) {
                self.warn(&warning);
            }
            match outcome {
                Ok(ControlFlow::Continue(())) => {}
                Ok(ControlFlow::Break(())) => break,
                Err(error) if self.setup.has_client => self.host.refuse(&error),
                // A dropped assertion must never lead to an answer.
                Err(error) => return Err(error),
            }
        }
        Ok(())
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
                return self.check_sat(&assumptions).map_err(|mistake| mistake.at(0..1));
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
        self.solver.change(change)?;
        self.acknowledge();
        if is_reset {
            (self.switches, self.stated) = (Switches::new(&self.setup), None);
            self.solver.options = self.setup.options.clone();
        }
        if self.verdict.take().is_some() || self.solver.delta() != delta {
            self.owe_answer();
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
            self.host.say("unsupported");
        }
        if !Switches::is_cosmetic(key) {
            self.warn(&format!("the option {} is unknown, and has no effect", Quote::from(key)));
        }
        Ok(())
    }

    fn warn(&mut self, warning: &str) {
        if self.warned.insert(warning.into()) {
            self.host.warn(warning);
        }
        self.warnings.push(warning.into());
    }

    fn set_info(&mut self, attribute: &Attribute) {
        if attribute.key == ":status" {
            self.stated = Expectation::stated(attribute.value);
        }
        self.acknowledge();
    }

    fn check_sat(&mut self, assumptions: &[Written]) -> Result<ControlFlow<()>, Mistake> {
        self.solver.validate()?;
        self.solver.stack.sum_penalties();
        let question = self.question(Some(Instant::now()));
        self.host.owe(question.clone());
        let formulas: Vec<_> = assumptions.iter().map(|assumption| assumption.term).collect();
        if let Some(flow) = self.host.intercept(&self.solver, &formulas) {
            return Ok(flow);
        }
        let axes =
            self.host.axes(&self.solver).iter().filter_map(|name| self.solver.stack.scope.constant(name));
        let settings = Settings { axes: axes.collect(), ..self.solver.settings() };
        let Decision { answer, warnings, picture, proof } =
            self.host.watch(&question, || self.solver.decide(&formulas, &settings, &question.monitor));
        warnings.iter().for_each(|warning| self.warn(warning));
        let mut report = question.report(answer, std::mem::take(&mut self.warnings));
        report.proof = proof;
        let flow = self.host.answer(&report, picture);

        let assumptions =
            assumptions.iter().map(|written| (written.term, print::one_line(written.text).into()));
        self.verdict = Some(Verdict { report, assumptions: assumptions.collect() });
        self.opened = Instant::now();
        Ok(flow)
    }

    fn query(&mut self, query: Query) {
        let subject = Subject {
            solver: &self.solver,
            switches: &self.switches,
            verdict: self.verdict.as_ref(),
            monitor: &|| self.host.monitor(),
            has_client: self.setup.has_client,
        };
        let reply = subject.reply(query).unwrap_or_else(|unavailable| error_reply(&unavailable.to_string()));
        self.host.say(&reply);
        self.host.replied();
    }

    fn question(&self, asked: Option<Instant>) -> Question {
        Question {
            // To SMT-LIB, `:produce-models` only allows `get-model`.
            shows_model: self.setup.model
                || (!self.solver.options.exact && self.switches.is_on(":produce-models")),
            bare: self.switches.is_on(":smtlib2-compliant"),
            stated: self.stated,
            delta: self.solver.delta(),
            totality: self.solver.options.totality(),
            objectives: asked.map_or(Vec::new(), |_| self.solver.stack.objectives.clone()),
            monitor: self.host.monitor(),
            opened: self.opened,
            asked,
        }
    }

    fn owe_answer(&mut self) {
        let question = self.question(None);
        self.host.owe(question);
    }

    fn acknowledge(&mut self) {
        if self.switches.is_on(":print-success") {
            self.host.say("success");
        }
    }
}
