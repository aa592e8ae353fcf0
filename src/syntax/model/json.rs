//! The model in a line of `--json`: `rational_model` if it is there, and otherwise `model`.
//!
//! A reader of the file sees either, so what is said of one must be true of the other.

use std::collections::BTreeMap;
use std::ops::Range;

use serde_json::value::RawValue;

use super::Given;
use crate::syntax::error::{Fault, Mistake};
use crate::syntax::number;
use crate::term::rational;

/// The members of a JSON object. Each value is a slice of the text, so it has its place and all its digits.
type Members<'a> = BTreeMap<String, &'a RawValue>;

/// The model of the first object.
pub fn parse(text: &str) -> Result<Vec<(String, Given)>, Fault> {
    let start = text.trim_start();
    let object = match serde_json::Deserializer::from_str(start).into_iter::<&RawValue>().next() {
        Some(object) => object.map_err(|error| broken(text, start, &error))?,
        None => return Ok(Vec::new()),
    };
    let object = members(text, object)?;
    let model = |key| match object.get(key) {
        Some(model) if model.get() != "null" => members(text, model).map(Some),
        _ => Ok(None),
    };
    let (rounded, exact) = (model("model")?, model("rational_model")?);
    if let (Some(rounded), Some(exact)) = (&rounded, &exact) {
        for (name, value) in rounded {
            let (quoted, rounded) = (name.as_str().into(), value.get().into());
            let mistake = match exact.get(name) {
                None => Mistake::OnlyRounded(quoted),
                Some(exact) if rounds_to(text, exact, value)? => continue,
                Some(exact) => Mistake::ModelsDisagree { name: quoted, rounded, exact: exact.get().into() },
            };
            return Err(mistake.at(span(text, value.get())));
        }
    }
    let entries = exact.or(rounded).into_iter().flatten();
    entries.map(|(name, value)| Ok((name, given(text, value)?))).collect()
}

fn members<'a>(text: &str, object: &'a RawValue) -> Result<Members<'a>, Fault> {
    let part = object.get();
    if !part.starts_with('{') {
        return Err(Mistake::unexpected("a JSON object", part).at(span(text, part)));
    }
    serde_json::from_str(part).map_err(|error| broken(text, part, &error))
}

fn given(text: &str, value: &RawValue) -> Result<Given, Fault> {
    let (written, span) = (value.get(), span(text, value.get()));
    let string: Option<String> = serde_json::from_str(written).ok();
    let word = string.as_deref().unwrap_or(written);
    if let Ok(truth) = word.parse() {
        return Ok(Given::Bool(truth));
    }
    let read = |word| number::read(word).map_err(|mistake| mistake.at(span.clone()));
    let (numerator, denominator) = word.split_once('/').unwrap_or((word, "1"));
    match (read(numerator)?, read(denominator)?) {
        (Some((value, _)), _) if string.is_none() => Ok(Given::Decimal(value)),
        (Some((above, _)), Some((below, _))) if !below.is_zero() => Ok(Given::Exact(above / below)),
        _ => Err(Mistake::unexpected("a number or a Boolean", written).at(span)),
    }
}

/// Whether `rounded` is what `--json` would write for `exact`, or what a tool such as jq makes of that.
fn rounds_to(text: &str, exact: &RawValue, rounded: &RawValue) -> Result<bool, Fault> {
    let exact = given(text, exact)?;
    let rounded = (rounded.get() != "null").then(|| given(text, rounded)).transpose()?;
    let (Given::Exact(value) | Given::Decimal(value)) = &exact else { return Ok(rounded == Some(exact)) };
    let nearest = rational::to_f64(value);
    Ok(match rounded {
        None => nearest.is_infinite(),
        Some(Given::Decimal(decimal)) if decimal != *value => {
            // Past 2^53 two integers share a double, so one must be that double as tools spell it.
            let is_spelling =
                |digits: String| number::read(&digits).ok().flatten().is_some_and(|read| read.0 == decimal);
            let shortest = serde_json::Value::from(nearest).to_string();
            let spellings = [shortest, format!("{nearest:.16e}"), format!("{nearest:.0}")];
            let is_between_integers = value.is_int() && decimal.is_int();
            nearest.is_finite()
                && rational::to_f64(&decimal) == nearest
                && (!is_between_integers || spellings.into_iter().any(is_spelling))
        }
        Some(Given::Exact(other) | Given::Decimal(other)) => other == *value,
        Some(_) => false,
    })
}

/// Where `part`, which is a slice of `text`, lies in it.
fn span(text: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    start..start + part.len()
}

/// serde's complaint about `part`, placed in `text`. Its columns count bytes, and its message ends with them.
fn broken(text: &str, part: &str, error: &serde_json::Error) -> Fault {
    let offset = if error.is_eof() {
        part.trim_end().len()
    } else {
        let lines = part.split_inclusive('\n').take(error.line().saturating_sub(1));
        (lines.map(str::len).sum::<usize>() + error.column()).saturating_sub(1)
    };
    let at = span(text, part).start + part.floor_char_boundary(offset);
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
    Mistake::Json(cause.replace("EOF while parsing", "the input ends within")).at(at..at)
}
