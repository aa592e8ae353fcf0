//! What can be wrong with input, and where.

use std::fmt;
use std::ops::Range;

use thiserror::Error;

use crate::term::{Sort, SortError};

/// How deep a term may nest. Depth costs no call frames, but it does cost memory.
pub const MAX_DEPTH: usize = 2_000_000;

/// One variant for each thing that a user can get wrong.
#[derive(Clone, Debug, Error, PartialEq)]
pub enum Mistake {
    #[error("expected {expected}, found {found}")]
    Unexpected { expected: &'static str, found: Quote },
    #[error("expected {0}, but the input ends")]
    Ended(&'static str),
    #[error("this {0} is never closed")]
    Unclosed(&'static str),
    #[error("unexpected character U+{:04X}; is this a text file?", u32::from(*.0))]
    Control(char),
    #[error("typographic minus `{0}` (U+{code:04X}); write the ASCII `-`", code = u32::from(*.0))]
    TypographicMinus(char),
    #[error("decimal comma; write a decimal point, as in 1.5")]
    DecimalComma,
    #[error("{0} is not a number")]
    Malformed(Quote),
    #[error("unknown {kind} {name}{}", .near.as_ref().map(|near| format!("; did you mean {near}?")).unwrap_or_default())]
    Unknown { kind: &'static str, name: Quote, near: Option<Quote> },
    #[error("{0} is already declared")]
    Redeclared(Quote),
    #[error("{0} is reserved by SMT-LIB")]
    Reserved(Quote),
    #[error("{0} is a constant, not a function")]
    NotAFunction(Quote),
    #[error("the command {0} stands inside a term; is a `)` missing before it?")]
    NestedCommand(Quote),
    #[error("{0} {1}")]
    Application(Quote, SortError),
    #[error("expected {expected}, found a term of sort {found:?}")]
    WrongSort { expected: &'static str, found: Sort },
    #[error("{0} are not supported")]
    Unsupported(&'static str),
    #[error("invalid JSON: {0}")]
    Json(String),
    #[error("`model` and `rational_model` disagree on {name}: {rounded} against {exact}")]
    ModelsDisagree { name: Quote, rounded: Quote, exact: Quote },
    #[error("{0} is in `model` but not in `rational_model`")]
    OnlyRounded(Quote),
    #[error("uninterpreted functions are not supported, and {0} {1}")]
    Uninterpreted(Quote, Flaw),
    #[error("the precision must be a positive number")]
    Precision,
    #[error(
        "the tolerances must be in the order 0 < inner delta < epsilon < delta, not 0 < {0:e} < {1:e} < {2:e}"
    )]
    Tolerances(f64, f64, f64),
    #[error("cannot pop {asked} level(s) of {open}")]
    Pop { asked: usize, open: usize },
    #[error("{what} is past the limit of {limit}")]
    Limit { what: &'static str, limit: usize },
}

/// Why a declared function is not defined by the formula that uses it.
#[derive(Clone, Copy, Debug, Error, PartialEq)]
pub enum Flaw {
    #[error(
        "is not defined before this use; use `define-fun`, or first assert a `forall` equation that defines it"
    )]
    Undefined,
    #[error("is not defined by this `forall`, which must be one equation with no range or premise")]
    Shape,
    #[error(
        "is not defined by this `forall`: its arguments must be the bound variables, each once and of its declared sort"
    )]
    Arguments,
    #[error("is not defined by this `forall`, which applies it more than once")]
    Recursion,
    #[error("is not defined by this `forall`, whose other side may not be an integer")]
    Fraction,
    #[error("is not defined by this `forall`, whose other side may be undefined somewhere; use `define-fun`")]
    Partial,
}

impl Mistake {
    pub const TOO_DEEP: Self = Self::Limit { what: "the depth of nesting", limit: MAX_DEPTH };

    /// `name` is none of the `known` names of its `kind`.
    pub fn unknown<'a>(kind: &'static str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        // `query`, `rule` and the like are also what a user might call a constant.
        let is_plain_name = kind == "name" && name.bytes().all(|byte| byte.is_ascii_lowercase());
        if let Some(feature) = foreign_feature(name).filter(|_| !is_plain_name) {
            return Self::Unsupported(feature);
        }
        Self::Unknown { kind, name: name.into(), near: nearest(name, known).map(Quote::from) }
    }

    pub fn unexpected(expected: &'static str, found: &str) -> Self {
        Self::Unexpected { expected, found: found.into() }
    }

    /// Checks that `what`, which is `size`, is within its limit.
    pub fn check_limit(what: &'static str, size: usize, limit: usize) -> Result<(), Self> {
        if size > limit { Err(Self::Limit { what, limit }) } else { Ok(()) }
    }

    pub fn at(self, span: Range<usize>) -> Fault {
        Fault { mistake: Box::new(self), span }
    }
}

/// The feature of another theory or solver that a command, sort or function belongs to.
fn foreign_feature(name: &str) -> Option<&'static str> {
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    Some(match name {
        "define-ode" | "integral" | "forall_t" | "d/dt" => "ODEs",
        "Array" | "select" | "store" => "arrays",
        "BitVec" | "concat" | "extract" | "int2bv" | "int_to_bv" => "bit-vectors",
        "String" | "RegLan" => "strings",
        "FloatingPoint" | "Float16" | "Float32" | "Float64" | "Float128" | "RoundingMode" | "fp" => {
            "floating-point sorts"
        }
        "match" => "datatypes",
        "Seq" => "sequences",
        "Set" => "sets",
        "lambda" => "lambda terms",
        "root-obj" => "algebraic numbers written as `root-obj`",
        "minmax" | "maxmin" => "`minmax` and `maxmin` objectives",
        "declare-rel" | "declare-var" | "rule" | "query" => "fixed-point rules",
        "partial-order" | "linear-order" | "tree-order" | "transitive-closure" => "special relations",
        "define-fun-rec" | "define-funs-rec" => "recursive functions",
        _ if starts(&["bv", "#x", "#b"]) => "bit-vectors",
        _ if starts(&["str.", "re."]) => "strings",
        _ if starts(&["seq."]) => "sequences",
        _ if starts(&["fp."]) => "floating-point sorts",
        _ => return None,
    })
}

/// The known name that `name` is most likely a slip for.
fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    if length > Quote::LONGEST {
        return None;
    }
    let (lower, tolerance) = (name.to_lowercase(), (length + 1) / 3);
    let meant = match lower.as_str() {
        "π" => "pi",
        "ln" => "log",
        "!=" => "distinct",
        "≤" => "<=",
        "≥" => ">=",
        _ => "",
    };
    let distance = |other: &str| match other.to_lowercase() {
        other if other == meant => 0,
        other if other.len().abs_diff(lower.len()) > 2 * tolerance => usize::MAX,
        other => strsim::osa_distance(&lower, &other),
    };
    let (best, other) = known.into_iter().map(|other| (distance(other), other)).min()?;
    (best <= tolerance).then_some(other)
}

/// A piece of the input, made short and safe to show on one line.
#[derive(Clone, Debug, Error, PartialEq)]
#[error("`{0}`")]
pub struct Quote(String);

impl Quote {
    const LONGEST: usize = 60;
}

impl From<&str> for Quote {
    fn from(text: &str) -> Self {
        let mut characters = text.chars().map(printable);
        let mut shown: String = characters.by_ref().take(Self::LONGEST).collect();
        shown.extend(characters.next().map(|_| '…'));
        Self(shown)
    }
}

fn printable(character: char) -> char {
    if character.is_control() { ' ' } else { character }
}

/// A mistake, and the bytes of the parsed text that hold it.
#[derive(Debug)]
pub struct Fault {
    pub mistake: Box<Mistake>,
    pub span: Range<usize>,
}

/// A mistake with its place in the whole input. Lines and columns count from one, in characters.
#[derive(Clone, Debug, Error)]
#[error("{line}:{column}: {mistake}")]
pub struct Error {
    pub mistake: Box<Mistake>,
    pub line: usize,
    pub column: usize,
    pub excerpt: Excerpt,
}

/// The line around a mistake. It displays as two lines, the second of which points at the place.
#[derive(Clone, Debug)]
pub struct Excerpt {
    line: usize,
    text: String,
    marked: Range<usize>,
}

impl Excerpt {
    /// Generated files have lines of megabytes, so only this many characters are shown on each side.
    const REACH: usize = 60;

    pub(super) fn new(text: &str, span: Range<usize>, line: usize) -> Self {
        let on_line = |character: &char| *character != '\n';
        let before: Vec<char> =
            text[..span.start].chars().rev().take_while(on_line).take(Self::REACH).collect();
        let after = text[span.start..].chars().take_while(on_line).take(Self::REACH);
        let width = text[span].chars().take_while(on_line).take(Self::REACH).count().max(1);
        let marked = before.len()..before.len() + width;
        Self { line, text: before.into_iter().rev().chain(after).map(printable).collect(), marked }
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{:>6} | {}", self.line, self.text)?;
        write!(f, "{:>6} | {}{}", "", " ".repeat(self.marked.start), "^".repeat(self.marked.len()))
    }
}
