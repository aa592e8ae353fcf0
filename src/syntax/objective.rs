//! The commands of z3's optimiser: `minimize`, `maximize`, `assert-soft` and `:opt.priority`.

use super::command::{Change, Command, Priority, Sense, Written};
use super::error::{Fault, Mistake, Quote};
use super::lexer::{Kind, Token};
use super::parser::Parser;
use crate::term::{Op, Rational, Sort};

impl<'a> Parser<'a, '_> {
    pub fn objective(&mut self, sense: Sense) -> Result<Command<'a>, Fault> {
        let Written { term, mut text } = self.written(Some(Sort::Real))?;
        while let Some(key) = self.next_key()? {
            match key.text {
                ":id" => text = self.id()?.text,
                // OptiMathSAT's, which narrow the search.
                ":lower" | ":upper" | ":local-lb" | ":local-ub" => {
                    return Err(Mistake::Unsupported("bounds as attributes of an objective").at(key.span()));
                }
                _ => self.ignore(key)?,
            }
        }
        Ok(Command::Change(Change::Optimize(sense, Written { term, text })))
    }

    pub fn soft_assertion(&mut self) -> Result<Command<'a>, Fault> {
        let formula = self.term_like(Sort::Bool)?;
        let [zero, mut weight] =
            [Rational::ZERO, Rational::ONE].map(|n| self.scope.terms.number(n, Sort::Int));
        let mut group = None;
        while let Some(key) = self.next_key()? {
            match key.text {
                ":id" => group = Some(self.id()?.name()),
                ":weight" | ":dweight" => weight = self.term_like(Sort::Real)?,
                _ => self.ignore(key)?,
            }
        }
        let penalty = self.scope.terms.op(Op::Ite, &[formula, zero, weight]);
        Ok(Command::Change(Change::Penalize { group, penalty }))
    }

    pub fn priority(&mut self) -> Result<Command<'a>, Fault> {
        let value = self.lexer.next()?;
        let priority = match value.name().trim_matches('"') {
            "lex" => Priority::Lexicographic,
            "box" => Priority::Box,
            "pareto" => {
                let feature = "objectives with Pareto priority (`:opt.priority pareto`)";
                return Err(Mistake::Unsupported(feature).at(value.span()));
            }
            _ => return Err(self.lexer.unexpected(value, "the priority `lex` or `box`")),
        };
        Ok(Command::Change(Change::Priority(priority)))
    }

    fn next_key(&mut self) -> Result<Option<Token<'a>>, Fault> {
        if self.lexer.peek()?.is_keyword() { self.lexer.next().map(Some) } else { Ok(None) }
    }

    fn id(&mut self) -> Result<Token<'a>, Fault> {
        let is_id = |token: &Token| matches!(token.kind, Kind::Word | Kind::Quoted | Kind::String);
        self.lexer.expect_that(|token| is_id(token) && !token.is_keyword(), "a name")
    }

    fn ignore(&mut self, key: Token) -> Result<(), Fault> {
        let warning = format!("the attribute {} is unknown, and has no effect", Quote::from(key.text));
        self.scope.warnings.push(warning);
        self.attribute_value().map(drop)
    }
}
