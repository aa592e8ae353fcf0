//! One z3 process that answers many scripts, and the δ-weakening in a form that it can check.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use super::draw::Draft;
use crate::search::Witness;
use crate::term::{Node, Op, Quantifier, Rational, Term};

/// z3 has neither.
const EXTREMES: &str = "(define-fun max ((a Real) (b Real)) Real (ite (< a b) b a))
    (define-fun min ((a Real) (b Real)) Real (ite (< a b) a b))";

pub struct Z3 {
    child: Child,
    lines: Receiver<String>,
}

impl Z3 {
    pub fn start() -> Self {
        let mut command = Command::new("z3");
        command.args(["-in", "-t:200"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().expect("z3 should be on the PATH: pip install z3-solver");
        let (sender, lines) = mpsc::channel();
        let output = BufReader::new(child.stdout.take().unwrap());
        thread::spawn(move || output.lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
        Self { child, lines }
    }

    /// Whether the script is satisfiable, if z3 can soon tell.
    pub fn decide(&mut self, script: &str) -> Option<bool> {
        let sent = write!(self.child.stdin.as_ref().unwrap(), "(reset)\n{EXTREMES}{script}");
        match sent.ok().and_then(|()| self.lines.recv_timeout(Duration::from_secs(1)).ok()).as_deref() {
            Some("sat") => Some(true),
            Some("unsat") => Some(false),
            Some("unknown" | "timeout") => None,
            Some(other) if !other.contains("canceled") => panic!("z3 said {other} of\n{script}"),
            // z3 has died, or overrun its own time limit.
            _ => {
                *self = Self::start();
                None
            }
        }
    }
}

impl Drop for Z3 {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

impl Draft<'_> {
    /// Replaces the assertions with what `witness` claims of them, and names that claim.
    pub fn assert_witness(&mut self, Witness { point, exact }: &Witness, delta: f64) -> &'static str {
        let mut formula = self.apply("and", &self.assertions.clone());
        if !exact {
            formula = self.weakened(formula, true, &super::decimal(delta));
        }
        let value = |var| (var, point.get(&var).cloned().unwrap_or_default());
        let model = self.declared.iter().copied().map(value).collect();
        self.assertions = vec![self.fixed(formula, &model)];
        if *exact { "exact witness" } else { "witness within δ" }
    }

    /// The formula, or its negation, with each comparison of reals eased by δ. This eases bounds
    /// too, so it asks a little less than efsolve promises.
    pub fn weakened(&mut self, formula: Term, holds: bool, delta: &Rational) -> Term {
        let (all, any) = if holds { ("and", "or") } else { ("or", "and") };
        match self.terms.node(formula).clone() {
            Node::Bind(quantifier, variables, body) => {
                let body = self.weakened(body, holds, delta);
                let is_universal = (quantifier == Quantifier::Forall) == holds;
                self.terms.bind(
                    if is_universal { Quantifier::Forall } else { Quantifier::Exists },
                    &variables,
                    body,
                )
            }
            Node::Apply(Op::Not, inner) => self.weakened(inner[0], !holds, delta),
            Node::Apply(op @ (Op::And | Op::Or), inner) => {
                let parts: Vec<Term> = inner.iter().map(|&part| self.weakened(part, holds, delta)).collect();
                self.apply(if op == Op::And { all } else { any }, &parts)
            }
            Node::Apply(op @ (Op::Iff | Op::Ite), inner) => {
                let otherwise = if op == Op::Iff { self.apply("not", &[inner[1]]) } else { inner[2] };
                let cases = [(true, inner[1]), (false, otherwise)].map(|(test, branch)| {
                    let parts = [self.weakened(inner[0], test, delta), self.weakened(branch, holds, delta)];
                    self.apply("and", &parts)
                });
                self.apply("or", &cases)
            }
            Node::Apply(op, sides) if !sides.iter().all(|&side| self.terms.is_discrete(side)) => {
                let (difference, delta) = (self.apply("-", &sides), self.number(delta.clone()));
                let excess = match (op, holds) {
                    (Op::Eq, true) => self.apply("abs", &[difference]),
                    (Op::Eq, false) => return self.terms.boolean(true),
                    (_, true) => difference,
                    (_, false) => self.apply("-", &[difference]),
                };
                self.apply("<=", &[excess, delta])
            }
            _ if holds => formula,
            _ => self.apply("not", &[formula]),
        }
    }
}
