//! Numeric literals, read exactly: `42`, `-1.5e3`, `9.`, `.5`, `0x1.8p3`.

use dashu_int::UBig;
use nom::branch::alt;
use nom::bytes::complete::{tag_no_case, take_while};
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::{opt, recognize, verify};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use super::error::Mistake;
use crate::term::{Rational, Sort};

/// Reducing a fraction takes time quadratic in its digits.
const MAX_DIGITS: usize = 100_000;

/// An exponent makes a long number from a short text.
pub const MAX_EXPONENT: usize = 10_000;

/// A literal without its sign, in parts.
pub struct Literal<'a> {
    radix: u32,
    whole: &'a str,
    fraction: Option<&'a str>,
    /// Of ten in a decimal literal, and of two in a hexadecimal one.
    exponent: Option<&'a str>,
}

pub fn unsigned(input: &str) -> IResult<&str, Literal<'_>, ()> {
    alt((preceded(tag_no_case("0x"), in_radix(16, "pP")), in_radix(10, "eE"))).parse(input)
}

fn in_radix<'a>(radix: u32, markers: &'static str) -> impl Parser<&'a str, Output = Literal<'a>, Error = ()> {
    let digits = move || take_while(move |c: char| c.is_digit(radix));
    let exponent = preceded(one_of(markers), recognize((opt(one_of("+-")), digit1)));
    let literal = (digits(), opt(preceded(char('.'), digits())), opt(exponent))
        .map(move |(whole, fraction, exponent)| Literal { radix, whole, fraction, exponent });
    verify(literal, |literal: &Literal| literal.whole.len() + literal.fraction.map_or(0, str::len) > 0)
}

/// The value and sort of a word, or `None` if it is not a literal.
pub fn read(word: &str) -> Result<Option<(Rational, Sort)>, Mistake> {
    let Ok(("", literal)) = unsigned(word.strip_prefix(['+', '-']).unwrap_or(word)) else {
        return Ok(None);
    };
    let sort = if literal.fraction.is_none() && literal.exponent.is_none() { Sort::Int } else { Sort::Real };
    let magnitude = literal.value()?;
    Ok(Some((if word.starts_with('-') { -magnitude } else { magnitude }, sort)))
}

impl Literal<'_> {
    fn value(&self) -> Result<Rational, Mistake> {
        let fraction = self.fraction.unwrap_or("").trim_end_matches('0');
        Mistake::check_limit("the number of digits", self.whole.len() + fraction.len(), MAX_DIGITS)?;
        let exponent = self.exponent.map_or(Some(0), |digits| digits.parse::<isize>().ok());
        let exponent = exponent
            .filter(|exponent| exponent.unsigned_abs() <= MAX_EXPONENT)
            .ok_or(Mistake::Limit { what: "the exponent", limit: MAX_EXPONENT })?;
        // The digits are valid, so only an empty run fails to parse, and that is zero.
        let integer = |digits| UBig::from_str_radix(digits, self.radix).unwrap_or_default();
        let mantissa = integer(self.whole) * UBig::from(self.radix).pow(fraction.len()) + integer(fraction);
        let (base, places_a_digit) = if self.radix == 16 { (2u8, 4) } else { (10, 1) };
        let shift = exponent - places_a_digit * fraction.len() as isize;
        let scale = UBig::from(base).pow(shift.unsigned_abs());
        Ok(if shift >= 0 { (mantissa * scale).into() } else { Rational::from_parts(mantissa.into(), scale) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn literals_are_exact() {
        for (word, value, sort) in [
            ("042", "42", Sort::Int),
            ("-30000000000000000001", "-30000000000000000001", Sort::Int),
            ("0.1", "1/10", Sort::Real),
            ("100.00", "100", Sort::Real),
            ("9.", "9", Sort::Real),
            ("-.5", "-1/2", Sort::Real),
            ("-1.5e3", "-1500", Sort::Real),
            ("2.5E-2", "1/40", Sort::Real),
            ("0x1.8p3", "12", Sort::Real),
            ("0x.A", "5/8", Sort::Real),
            ("+0x0.Ap+0", "5/8", Sort::Real),
            ("0xBp-1", "11/2", Sort::Real),
        ] {
            assert_eq!(read(word), Ok(Some((value.parse().unwrap(), sort))), "{word}");
        }
    }

    #[test]
    fn other_words_are_not_literals() {
        for word in ["", ".", "-", "e5", ".e5", "1e", "1.2.3", "--1", "0x", "1_000", ".def_1", "inf"] {
            assert_eq!(read(word), Ok(None), "{word}");
        }
    }
}
