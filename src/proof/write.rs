//! Proofs as text, in the format of docs/proofs.md.

use std::fmt::{self, Display, Formatter};

use super::{Axis, Comparison, Cut, Node, Proof, Ref, Refutation, Step, Tolerance};
use crate::term::{Op, Operator, Totality};

/// The first line of a file is this word and the version.
pub const SIGNATURE: &str = "efsolve-proof";
pub const VERSION: &str = "1";

pub const READINGS: &[(&str, Totality)] =
    &[("partial", Totality::None), ("total-division", Totality::Division), ("total", Totality::All)];
pub const COMPARISONS: &[(&str, Comparison)] =
    &[("<=", Comparison::AtMost), (">=", Comparison::AtLeast), ("=", Comparison::Equal)];
/// With whether it is an integer.
pub const SORTS: &[(&str, bool)] = &[("Real", false), ("Int", true)];

pub fn header() -> String {
    format!("{SIGNATURE} {VERSION}\n")
}

/// The lines for one `check-sat`. An unknown answer has no proof.
pub struct Entry<'a>(pub Option<&'a Proof>, pub Totality);

impl Display for Entry<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let reading = word(READINGS, self.1);
        match self.0 {
            None => return writeln!(out, "unknown"),
            Some(Proof::Unsat(refutation)) => write!(out, "unsat {reading}\n{refutation}")?,
            Some(Proof::Witness { model, tolerance, quantifiers, bounds }) => {
                match tolerance {
                    Tolerance::Exact => writeln!(out, "witness {reading} exact"),
                    Tolerance::Delta(delta) => writeln!(out, "witness {reading} delta {delta:?}"),
                    Tolerance::Vacuous(delta) => writeln!(out, "witness {reading} vacuous {delta:?}"),
                }?;
                model.iter().try_for_each(|(name, value)| writeln!(out, "value {} {value}", Name(name)))?;
                write!(out, "{quantifiers}")?;
                for bound in bounds {
                    let earlier = Pairs(&bound.earlier);
                    write!(out, "bound {} {}{earlier}\n{}", bound.objective, bound.lower, bound.refutation)?;
                }
            }
        }
        writeln!(out, "end")
    }
}

impl Display for Refutation {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        (0..).zip(&self.definitions).try_for_each(|(index, node)| writeln!(out, "t{index} {node}"))?;
        self.steps.iter().try_for_each(|step| writeln!(out, "{step}"))
    }
}

impl Display for Node {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let sort = |is_integer: &bool| word(SORTS, *is_integer);
        match self {
            Self::Constant { name, is_integer } => {
                write!(out, "constant {} {}", Name(name), sort(is_integer))
            }
            Self::Variable { level, index, is_integer } => {
                write!(out, "variable {level} {index} {}", sort(is_integer))
            }
            Self::Skolem { of, index, is_integer } => write!(out, "choice {of} {index} {}", sort(is_integer)),
            Self::Pi => write!(out, "real.pi"),
            Self::Sum(constant, summands) => write!(out, "+ {constant}{}", Pairs(summands)),
            Self::Product(factors) => write!(out, "*{}", Pairs(factors)),
            Self::Reciprocal(a) => write!(out, "reciprocal {a}"),
            Self::Call(function, a) => write!(out, "{} {a}", Operator::spelling(Op::Call(*function))),
            Self::Pow(a, b) => write!(out, "^ {a} {b}"),
            Self::Atan2(a, b) => write!(out, "atan2 {a} {b}"),
            Self::Max(a, b) => write!(out, "max {a} {b}"),
            Self::Ite(test, a, b) => write!(out, "ite {test} {a} {b}"),
            Self::Unspecified(op, parts) => {
                write!(out, "unspecified {}{}", Operator::spelling(*op), List(parts))
            }
            Self::Compare(a, comparison, limit) => {
                write!(out, "{} {a} {limit}", word(COMPARISONS, *comparison))
            }
            Self::And(parts) => write!(out, "and{}", List(parts)),
            Self::Forall(level, body) => write!(out, "forall {level} {body}"),
        }
    }
}

impl Display for Step {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Instance(forall, values) => write!(out, "instance {forall}{}", List(values)),
            Self::Skolem(forall) => write!(out, "skolem {forall}"),
            Self::Root(axes) => {
                write!(out, "root")?;
                axes.iter().try_for_each(|Axis { variable, lo, hi, function }| {
                    write!(out, " {variable} {lo:?} {hi:?} {function}")
                })
            }
            Self::Unfold(term) => write!(out, "unfold {term}"),
            Self::Eliminate(pairs) => write!(out, "eliminate{}", Pairs(pairs)),
            Self::Narrow(rounds) => write!(out, "narrow {rounds}"),
            Self::Enclose(degree) => write!(out, "enclose {degree}"),
            Self::Quadratic(rows, centre) => write!(out, "quadratic{} at{}", Pairs(rows), Pairs(centre)),
            Self::Case(formula) => write!(out, "case {formula}"),
            Self::Split(term, at) => write!(out, "split {term} {at:?}"),
            Self::Conflict(rounds) => write!(out, "conflict {rounds}"),
            Self::Combine(summands) => write!(out, "combine{}", Pairs(summands)),
            Self::Taylor(degree, rows) => {
                write!(out, "taylor {degree}")?;
                weighted(out, rows)
            }
            Self::Relax(terms, cuts) => {
                write!(out, "relax")?;
                weighted(out, terms)?;
                cuts.iter().try_for_each(|Cut { link, terms, points }| {
                    write!(out, " {link}")?;
                    weighted(out, terms)?;
                    write!(out, " at")?;
                    points.iter().try_for_each(|point| write!(out, " {point:?}"))
                })
            }
        }
    }
}

fn weighted(out: &mut Formatter, terms: &[(f64, Ref)]) -> fmt::Result {
    terms.iter().try_for_each(|(weight, term)| write!(out, " {weight:?} {term}"))
}

impl Display for Ref {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{}t{}", if self.is_negated() { "!" } else { "" }, self.index())
    }
}

fn word<T: PartialEq>(table: &[(&'static str, T)], value: T) -> &'static str {
    table.iter().find(|entry| entry.1 == value).expect("the table has every value").0
}

/// One word of ASCII, which an SMT-LIB string holds as it is.
struct Name<'a>(&'a str);

impl Display for Name<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "|")?;
        for byte in self.0.bytes() {
            let is_plain = byte.is_ascii_graphic() && !b"%|\"\\".contains(&byte);
            if is_plain { write!(out, "{}", char::from(byte)) } else { write!(out, "%{byte:02X}") }?;
        }
        write!(out, "|")
    }
}

struct List<'a>(&'a [Ref]);

impl Display for List<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|term| write!(out, " {term}"))
    }
}

struct Pairs<'a, A, B>(&'a [(A, B)]);

impl<A: Display, B: Display> Display for Pairs<'_, A, B> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|(a, b)| write!(out, " {a} {b}"))
    }
}
