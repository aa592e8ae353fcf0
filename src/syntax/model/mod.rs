//! Models as solvers print them: `name : value` lines, `define-fun`s, or efsolve's JSON.
//!
//! Whatever else a solver's output holds, such as its answer, is passed over.

mod json;

use super::command::parse_term;
use super::error::{Fault, Mistake};
use super::lexer::{Format, Kind, Lexer, Token};
use super::number;
use super::scope::Scope;
use crate::term::Rational;

/// A value, with each number as it is written.
#[derive(Clone, Debug, PartialEq)]
pub enum Given {
    Bool(bool),
    Exact(Rational),
    /// A decimal, which may stand for the double that is nearest to it.
    Decimal(Rational),
    /// An interval. An end that is missing is infinite.
    Between(Option<Rational>, Option<Rational>),
}

/// Each name with its value, in order.
pub fn parse_model(text: &str) -> Result<Vec<(String, Given)>, Fault> {
    if text.trim_start().starts_with('{') {
        return json::parse(text);
    }
    let mut lexer = Lexer::new(text, Format::Smt2);
    let mut entries = Vec::new();
    loop {
        let mut name = lexer.next()?;
        match (name.kind, lexer.peek()?.text) {
            (Kind::End, _) => return Ok(entries),
            (Kind::Word | Kind::Quoted, ":") => drop(lexer.next()?),
            (Kind::Open, "define-fun") => {
                lexer.next()?;
                name = lexer.expect_that(Token::is_symbol, "a name")?;
                lexer.expect(Kind::Open, "`(`")?;
                // z3 also defines functions, such as its division by zero.
                if !lexer.accept(Kind::Close)? {
                    continue;
                }
                lexer.expect_that(Token::is_symbol, "a sort")?;
            }
            _ => continue,
        }
        entries.push((name.name().into(), value(&mut lexer)?));
    }
}

fn value(lexer: &mut Lexer) -> Result<Given, Fault> {
    let first = lexer.next()?;
    Ok(match (first.kind, first.text) {
        (_, "true" | "True") => Given::Bool(true),
        (_, "false" | "False") => Given::Bool(false),
        (Kind::OpenBracket, _) => interval(lexer)?,
        (Kind::Open, _) => Given::Exact(constant(lexer, first)?),
        _ => Given::Decimal(numeral(lexer, first)?),
    })
}

fn numeral(lexer: &Lexer, token: Token) -> Result<Rational, Fault> {
    let number = number::read(token.text).map_err(|mistake| mistake.at(token.span()))?;
    number.map(|(value, _)| value).ok_or_else(|| lexer.unexpected(token, "a number"))
}

/// What follows a `[`.
fn interval(lexer: &mut Lexer) -> Result<Given, Fault> {
    let end = |lexer: &mut Lexer| {
        let token = lexer.next()?;
        let word = token.text.trim_start_matches(['+', '-']).to_ascii_lowercase();
        let is_infinite = matches!(&*word, "inf" | "infty" | "infinity" | "oo");
        if is_infinite { Ok(None) } else { numeral(lexer, token).map(Some) }
    };
    let given = if lexer.peek()?.text == "ENTIRE" {
        lexer.next().map(|_| Given::Between(None, None))?
    } else {
        let lower = end(lexer)?;
        lexer.expect(Kind::Comma, "`,`")?;
        Given::Between(lower, end(lexer)?)
    };
    lexer.expect(Kind::CloseBracket, "`]`").map(|_| given)
}

/// The term that `opening` starts, such as `(- (/ 1.0 3.0))`.
fn constant(lexer: &mut Lexer, opening: Token) -> Result<Rational, Fault> {
    lexer.skip(1)?;
    let (span, mut scope) = (opening.start..lexer.offset, Scope::default());
    let text = &lexer.source[span.clone()];
    let value = parse_term(text, &mut scope).ok().and_then(|term| scope.terms.as_number(term));
    value.cloned().ok_or_else(|| Mistake::unexpected("a rational number", text).at(span))
}
