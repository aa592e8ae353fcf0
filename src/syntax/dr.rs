//! dReal's infix format: the sections `var:`, `ctr:` and `cost:`.
//!
//! Expressions are parsed by Dijkstra's shunting yard, so nesting costs no call frames.

use super::command::{Change, Sense, Written};
use super::domain::{Domain, Range};
use super::error::{Fault, MAX_DEPTH, Mistake};
use super::function::Callee;
use super::lexer::{Format, Kind, Lexer, Token};
use super::scope::Scope;
use crate::term::{Sort, Term};

/// How tightly an operator binds, from the loosest on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Implication,
    Disjunction,
    Conjunction,
    Negation,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
}

/// The SMT-LIB name of an infix operator, and its level.
fn infix(text: &str) -> Option<(&str, Level)> {
    Some(match text {
        "implies" => ("=>", Level::Implication),
        "or" => (text, Level::Disjunction),
        "and" => (text, Level::Conjunction),
        "<" | "<=" | ">" | ">=" | "=" => (text, Level::Comparison),
        "==" => ("=", Level::Comparison),
        "!=" => ("distinct", Level::Comparison),
        "+" | "-" => (text, Level::Sum),
        "*" | "/" => (text, Level::Product),
        "^" | "**" => (text, Level::Power),
        _ => return None,
    })
}

/// What waits for operands.
enum Pending<'a> {
    /// A prefix or infix operator, with its SMT-LIB name.
    Operator { token: Token<'a>, name: &'a str, level: Level, arity: usize },
    /// An open parenthesis, perhaps after a function. Its contents are the operands from `base` on.
    Group { function: Option<Token<'a>>, base: usize },
}

struct Parser<'a, 's> {
    lexer: Lexer<'a>,
    scope: &'s mut Scope,
    pending: Vec<Pending<'a>>,
    operands: Vec<Term>,
}

/// Declares a file's variables, and returns its constraints and costs. On an error the scope is left as
/// it was.
pub fn parse_dr<'a>(text: &'a str, scope: &mut Scope) -> Result<Vec<Change<'a>>, Fault> {
    scope.attempt(|scope| {
        let lexer = Lexer::new(text, Format::Dr);
        Parser { lexer, scope, pending: Vec::new(), operands: Vec::new() }.file()
    })
}

impl<'a> Parser<'a, '_> {
    fn file(&mut self) -> Result<Vec<Change<'a>>, Fault> {
        let mut changes = Vec::new();
        let mut section = None;
        loop {
            let mut ahead = self.lexer;
            let first = ahead.next()?;
            if matches!(first.text, "var" | "ctr" | "cost") && ahead.next()?.text == ":" {
                (section, self.lexer) = (Some(first.text), ahead);
                continue;
            }
            match section {
                None => return Err(self.lexer.unexpected(first, "`var:`")),
                _ if first.kind == Kind::End => return Ok(changes),
                Some("var") => self.declaration()?,
                Some("ctr") => {
                    changes.push(Change::Assert { formula: self.expression(Sort::Bool)?, label: None })
                }
                Some(_) => changes.push(Change::Optimize(Sense::Minimize, self.expression(Sort::Real)?)),
            }
            self.lexer.expect_that(|token| token.text == ";", "`;`")?;
        }
    }

    /// `[lower, upper] name`, or `value name`.
    fn declaration(&mut self) -> Result<(), Fault> {
        let ends = if self.lexer.accept(Kind::OpenBracket)? {
            let lower = self.end("-")?;
            self.lexer.expect(Kind::Comma, "`,`")?;
            let upper = self.end("+")?;
            self.lexer.expect(Kind::CloseBracket, "`]`")?;
            [lower, upper]
        } else {
            [Some(self.expression(Sort::Real)?.term); 2]
        };
        let name = self.lexer.expect_that(Token::is_symbol, "a name")?;
        let range = Range { domain: Domain::Whole(Sort::Real), ends };
        self.scope.declare(name.name(), range).map(drop).map_err(|mistake| mistake.at(name.span()))
    }

    /// One end of a range, or `None` for the infinity of this `sign`.
    fn end(&mut self, sign: &str) -> Result<Option<Term>, Fault> {
        let mut ahead = self.lexer;
        let first = ahead.next()?.text;
        let (written, word) =
            if matches!(first, "+" | "-") { (first, ahead.next()?.text) } else { ("+", first) };
        if written == sign && matches!(word, "inf" | "infinity") && self.scope.symbol(word).is_none() {
            self.lexer = ahead;
            return Ok(None);
        }
        Ok(Some(self.expression(Sort::Real)?.term))
    }

    fn expression(&mut self, sort: Sort) -> Result<Written<'a>, Fault> {
        let start = self.lexer.peek()?.start;
        loop {
            self.operand()?;
            if !self.continuation()? {
                break;
            }
        }
        let span = start..self.lexer.offset;
        let term = self.operands.swap_remove(0);
        self.scope.fit(term, sort).map_err(|mistake| mistake.at(span.clone()))?;
        Ok(Written { term, text: &self.lexer.source[span] })
    }

    /// Reads any prefix operators and opening parentheses, and then a name or a number.
    fn operand(&mut self) -> Result<(), Fault> {
        loop {
            let token = self.lexer.next()?;
            if self.pending.len() >= MAX_DEPTH {
                return Err(Mistake::TOO_DEEP.at(token.span()));
            }
            let base = self.operands.len();
            let prefix = |level| Pending::Operator { token, name: token.text, level, arity: 1 };
            let pending = match (token.kind, token.text) {
                (Kind::Sign, "+" | "-") => prefix(Level::Sign),
                (Kind::Word, "not") => prefix(Level::Negation),
                (Kind::Open, _) => Pending::Group { function: None, base },
                _ if token.is_symbol() && self.lexer.accept(Kind::Open)? => {
                    Pending::Group { function: Some(token), base }
                }
                (Kind::Word | Kind::Quoted, _) => {
                    let atom = self.atom(token).map_err(|mistake| mistake.at(token.span()))?;
                    self.operands.push(atom);
                    return Ok(());
                }
                _ => return Err(self.lexer.unexpected(token, "a term")),
            };
            self.pending.push(pending);
        }
    }

    fn atom(&mut self, token: Token) -> Result<Term, Mistake> {
        let term = self.scope.literal(token.text)?.or_else(|| self.scope.resolve(token.name()));
        term.ok_or_else(|| Mistake::unknown("name", token.name(), self.scope.names()))
    }

    /// Reads any closing parentheses, and then what calls for another operand. Returns false if the
    /// expression ends instead, as the one operand that is left.
    fn continuation(&mut self) -> Result<bool, Fault> {
        loop {
            let token = self.lexer.peek()?;
            if let Some((name, level)) = infix(token.text) {
                let groups_right = matches!(level, Level::Implication | Level::Power);
                self.reduce(|waiting| waiting > level || (waiting == level && !groups_right))?;
                self.pending.push(Pending::Operator { token, name, level, arity: 2 });
                self.lexer.next()?;
                return Ok(true);
            }
            self.reduce(|_| true)?;
            let Some(&Pending::Group { function, base }) = self.pending.last() else { return Ok(false) };
            if function.is_some() && self.lexer.accept(Kind::Comma)? {
                return Ok(true);
            }
            self.lexer.expect(Kind::Close, "an operator or `)`")?;
            self.pending.pop();
            if let Some(function) = function {
                self.apply(function, function.name(), base)?;
            }
        }
    }

    /// Applies the waiting operators for as long as their level `is_due`.
    fn reduce(&mut self, is_due: impl Fn(Level) -> bool) -> Result<(), Fault> {
        while let Some(&Pending::Operator { token, name, level, arity }) = self.pending.last()
            && is_due(level)
        {
            self.pending.pop();
            self.apply(token, name, self.operands.len() - arity)?;
        }
        Ok(())
    }

    /// Replaces the operands from `base` on by the result of the function `name`, written as `token`.
    fn apply(&mut self, token: Token, name: &str, base: usize) -> Result<(), Fault> {
        let result = match self.scope.callee(name) {
            // An error names an operator as it was written.
            Some(callee @ Callee::BuiltIn(_)) => self.scope.call(token.text, callee, &self.operands[base..]),
            _ => self.scope.apply(name, &self.operands[base..]),
        };
        self.operands.truncate(base);
        self.operands.push(result.map_err(|mistake| mistake.at(token.span()))?);
        Ok(())
    }
}
