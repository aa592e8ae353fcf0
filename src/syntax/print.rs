//! Names, strings and numbers as replies spell them.

use std::borrow::Cow;

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::command::is_command;
use super::error::Fault;
use super::lexer::{Format, Kind, Lexer};
use super::number::MAX_EXPONENT;
use crate::interval::Interval;
use crate::term::{Rational, Sort, rational};

/// A name as SMT-LIB spells it: between bars unless it is a simple symbol, which is ASCII and not reserved.
pub fn symbol(text: &str) -> Cow<'_, str> {
    const RESERVED: &str = "! _ as BINARY DECIMAL exists forall HEXADECIMAL lambda let match NUMERAL par STRING \
                            declare-sort-parameter define-fun-rec define-funs-rec";
    let is_reserved = is_command(text) || RESERVED.split(' ').any(|word| word == text);
    if text.is_ascii() && !is_reserved { name(text) } else { format!("|{text}|").into() }
}

/// A name on a line of dReal's model, where it needs bars only if it is not one word.
pub fn name(name: &str) -> Cow<'_, str> {
    let is_simple = |c: char| c.is_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c);
    let is_word = name.starts_with(|c: char| !c.is_ascii_digit()) && name.chars().all(is_simple);
    if is_word { name.into() } else { format!("|{name}|").into() }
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

/// The two doubles around a number. Past the last double one of them is infinite and leaves no midpoint, so
/// the ends are then decimals, which are the number itself if any decimal is.
pub fn enclosure(x: &Rational) -> String {
    let doubles = rational::enclose(x);
    if doubles.is_bounded() {
        return interval(doubles);
    }
    // A decimal fraction that ends has no more places than its denominator has bits.
    let places = x.denominator().bit_len();
    let scaled = x * Rational::from(UBig::from(10u8).pow(places));
    let [lo, hi] = [scaled.floor(), scaled.ceil()].map(|end| scientific(&end, places));
    format!("[{lo}, {hi}]")
}

/// `scaled` / 10^`places`, which is at least 1 in magnitude.
fn scientific(scaled: &IBig, places: usize) -> String {
    let digits = scaled.unsigned_abs().to_string();
    let exponent = (digits.len() - places - 1).min(MAX_EXPONENT);
    let (whole, fraction) = digits.split_at(digits.len() - places - exponent);
    let (sign, fraction) = (if *scaled < IBig::ZERO { "-" } else { "" }, fraction.trim_end_matches('0'));
    format!("{sign}{whole}{}{fraction}e{exponent}", if fraction.is_empty() { "" } else { "." })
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
