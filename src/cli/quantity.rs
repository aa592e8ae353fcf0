//! The values of flags that are words of a table, or numbers, some with a unit.

use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::solver::Undefined;

pub const READINGS: &[(&str, Undefined)] =
    &[("false", Undefined::False), ("unspecified", Undefined::Unspecified)];

/// Parses the names of a table to its values.
pub fn one_of<T: Copy + Send + Sync>(table: &'static [(&str, T)]) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(table.iter().map(|&(name, _)| name)).try_map(|text| {
        table.iter().find(|(name, _)| *name == text).map(|&(_, value)| value).ok_or("not a possible value")
    })
}

const SECONDS: &[(&str, f64)] =
    &[("", 1.0), ("ms", 1e-3), ("s", 1.0), ("m", 60.0), ("min", 60.0), ("h", 3600.0)];

/// A century: past this, a deadline might not be representable.
const LONGEST: f64 = 3e9;

pub fn positive(text: &str) -> Result<f64, &'static str> {
    match text.trim().parse::<f64>() {
        Ok(value) if value > 0.0 && value.is_finite() => Ok(value),
        Err(_) if text.contains(',') => Err("write a decimal point, not a decimal comma"),
        _ => Err("expected a positive number"),
    }
}

/// The number, and the letters after it in lower case.
fn with_unit(text: &str) -> Result<(f64, String), &'static str> {
    let number = text.trim_end_matches(char::is_alphabetic);
    Ok((positive(number)?, text[number.len()..].to_lowercase()))
}

/// `30`, `500ms`, `2m`.
pub fn duration(text: &str) -> Result<Duration, &'static str> {
    let (number, unit) = with_unit(text)?;
    let (_, scale) = SECONDS.iter().find(|(name, _)| *name == unit).ok_or("the units are ms, s, m and h")?;
    Ok(Duration::from_secs_f64((number * scale).min(LONGEST)))
}

/// `2G`, `512MB`, `1.5GiB`, as bytes. The units are powers of 1024, and a bare number counts megabytes.
pub fn size(text: &str) -> Result<usize, &'static str> {
    let (number, unit) = with_unit(text)?;
    let power = match unit.as_str() {
        "b" => 0,
        "k" | "kb" | "kib" => 1,
        "" | "m" | "mb" | "mib" => 2,
        "g" | "gb" | "gib" => 3,
        "t" | "tb" | "tib" => 4,
        _ => return Err("the units are K, M, G and T"),
    };
    Ok((number * 1024f64.powi(power)) as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_scale() {
        assert_eq!(
            ["30", "500ms", "2m", "1e1s"].map(|text| duration(text).unwrap().as_millis()),
            [30_000, 500, 120_000, 10_000]
        );
        assert_eq!(["2G", "512", "1.5KiB"].map(|text| size(text).unwrap()), [2 << 30, 512 << 20, 1536]);
    }

    #[test]
    fn nonsense_is_refused() {
        for text in ["", "0", "-1", "nan", "inf", "1,5", "3 parsecs"] {
            assert!(duration(text).is_err() && size(text).is_err(), "{text}");
        }
    }
}
