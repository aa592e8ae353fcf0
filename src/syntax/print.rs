//! Names, strings and numbers as replies spell them.

use std::borrow::Cow;

use dashu_base::UnsignedAbs;

use super::error::Fault;
use super::lexer::{Kind, Lexer};
use super::reader::Format;
use crate::interval::Interval;
use crate::term::{Rational, Sort, rational};

/// A name, between bars unless it is a simple symbol.
pub fn symbol(name: &str) -> Cow<'_, str> {
    let is_simple = |c: char| c.is_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c);
    if name.starts_with(|c: char| !c.is_ascii_digit()) && name.chars().all(is_simple) {
        name.into()
    } else {
        format!("|{name}|").into()
    }
}

pub fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// A term as it was written, less its comments and line breaks.
pub fn one_line(text: &str) -> Cow<'_, str> {
    let join = |format| -> Result<String, Fault> {
        let (mut lexer, mut line) = (Lexer::new(text, format), String::new());
        loop {
            let (end, token) = (lexer.offset, lexer.next()?);
            if token.kind == Kind::End {
                return Ok(line);
            }
            line.extend((token.start > end).then_some(' '));
            line.push_str(token.text);
        }
    };
    // A `;` cannot stand within a .dr expression, so it starts an SMT-LIB comment.
    let format = if text.contains('#') && !text.contains(';') { Format::Dr } else { Format::Smt2 };
    if text.contains('\n') { join(format).map_or(text.into(), Cow::Owned) } else { text.into() }
}

/// The shortest decimal that reads back as the same double.
pub fn double(x: f64) -> String {
    match x.abs() {
        0.0 => "0".into(),
        1e-4..1e16 => x.to_string(),
        _ => format!("{x:e}"),
    }
}

pub fn interval(x: Interval) -> String {
    format!("[{}, {}]", double(x.lo), double(x.hi))
}

/// A number as dReal's `get-value` has it: `(/ (- 5) 2)`.
pub fn fraction(x: &Rational) -> String {
    let numerator = signed(x, x.numerator().unsigned_abs().to_string());
    if x.is_int() { numerator } else { format!("(/ {numerator} {})", x.denominator()) }
}

/// A number as a well-sorted SMT-LIB term: `(- (/ 5.0 2.0))`.
pub fn constant(x: &Rational, sort: Sort) -> String {
    let numerator = x.numerator().unsigned_abs();
    let magnitude = match sort {
        Sort::Int if x.is_int() => numerator.to_string(),
        _ if x.is_int() => format!("{numerator}.0"),
        _ => format!("(/ {numerator}.0 {}.0)", x.denominator()),
    };
    signed(x, magnitude)
}

/// An end of an interval as an SMT-LIB decimal, or `oo`.
pub fn end(x: f64) -> String {
    let magnitude = if x.is_finite() { x.abs().to_string() } else { "oo".into() };
    if x < 0.0 { format!("(- {magnitude})") } else { magnitude }
}

fn signed(x: &Rational, magnitude: String) -> String {
    if rational::is_negative(x) { format!("(- {magnitude})") } else { magnitude }
}
