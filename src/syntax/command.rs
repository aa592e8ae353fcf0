//! SMT-LIB commands.

use std::ops::Range;

use super::error::{Fault, Mistake};
use super::lexer::{Kind, Token};
use super::parser::Parser;
use super::scope::Scope;
use crate::term::{Sort, Term, rational};

/// A command whose terms are built, and whose names are already in the scope.
#[derive(Debug)]
pub enum Command<'a> {
    Change(Change<'a>),
    /// A definition or `set-logic`: nothing is left to do, and the last answer stands.
    Noted,
    SetOption(Attribute<'a>),
    SetInfo(Attribute<'a>),
    /// With its assumptions.
    CheckSat(Vec<Written<'a>>),
    Query(Query<'a>),
    Exit,
}

/// A command that changes the problem.
#[derive(Debug)]
pub enum Change<'a> {
    Declared,
    Assert {
        formula: Written<'a>,
        label: Option<&'a str>,
    },
    /// An assertion that defines a function. The scope has the definition already.
    Axiom {
        text: &'a str,
        label: Option<&'a str>,
    },
    Optimize(Sense, Written<'a>),
    /// An `assert-soft`: what it adds to the objective of its group.
    Penalize {
        group: Option<&'a str>,
        penalty: Term,
    },
    Push(usize),
    /// With the place of the command's name, since there may be too few levels.
    Pop(usize, Range<usize>),
    /// With the place of the value, since it may conflict with the other tolerances.
    Precision(f64, Range<usize>),
    Priority(Priority),
    ResetAssertions,
    Reset,
}

#[derive(Debug)]
pub enum Query<'a> {
    Model,
    Values(Vec<Written<'a>>),
    /// z3's `eval`.
    Value(Written<'a>),
    Assignment,
    Assertions,
    UnsatCore,
    UnsatAssumptions,
    Objectives,
    Proof,
    Info(&'a str),
    Option(&'a str),
    Echo(&'a str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Minimize,
    Maximize,
}

/// How several objectives bear on each other: z3's `:opt.priority`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Priority {
    /// Each is optimised among the optima of those before it.
    #[default]
    Lexicographic,
    /// Each is optimised on its own.
    Box,
}

/// A term, and the text that it was read from.
#[derive(Clone, Copy, Debug)]
pub struct Written<'a> {
    pub term: Term,
    pub text: &'a str,
}

#[derive(Debug)]
pub struct Attribute<'a> {
    /// With its colon.
    pub key: &'a str,
    /// As written; empty if there is none.
    pub value: &'a str,
    pub span: Range<usize>,
}

/// Parses the one command in `text`, if it is not blank. On an error the scope is left as it was.
pub fn parse_command<'a>(text: &'a str, scope: &mut Scope) -> Result<Option<Command<'a>>, Fault> {
    scope.attempt(|scope| {
        let mut parser = Parser::new(text, scope);
        let opening = parser.lexer.next()?;
        match opening.kind {
            Kind::End => return Ok(None),
            Kind::Open => {}
            _ => return Err(parser.lexer.unexpected(opening, "a command in parentheses")),
        }
        let name = parser.lexer.expect_that(Token::is_symbol, "a command")?;
        let Some((_, rule)) = COMMANDS.iter().find(|(known, _)| *known == name.text) else {
            let known = COMMANDS.iter().map(|(known, _)| *known);
            return Err(Mistake::unknown("command", name.text, known).at(name.span()));
        };
        let command = rule(&mut parser)?;
        if parser.lexer.peek()?.kind == Kind::End {
            return Err(Mistake::Unclosed("parenthesis").at(opening.span()));
        }
        parser.close()?;
        parser.finish()?;
        Ok(Some(command))
    })
}

/// Parses a text that is one term. On an error the scope is left as it was.
pub fn parse_term(text: &str, scope: &mut Scope) -> Result<Term, Fault> {
    scope.attempt(|scope| {
        let mut parser = Parser::new(text, scope);
        let term = parser.term()?;
        parser.lexer.expect(Kind::End, "the end of the term")?;
        parser.finish().map(|()| term)
    })
}

pub(super) fn is_command(name: &str) -> bool {
    COMMANDS.iter().any(|(known, _)| *known == name)
}

/// Parses what stands between a command's name and its closing parenthesis.
type Rule = for<'a> fn(&mut Parser<'a, '_>) -> Result<Command<'a>, Fault>;

/// The most frequent come first.
const COMMANDS: &[(&str, Rule)] = &[
    ("assert", |parser| parser.assertion()),
    ("declare-fun", |parser| parser.declaration(true)),
    ("declare-const", |parser| parser.declaration(false)),
    ("define-fun", |parser| parser.definition(true)),
    ("define-const", |parser| parser.definition(false)),
    ("define-sort", |parser| parser.sort_definition()),
    ("declare-sort", |parser| parser.sort_declaration()),
    ("declare-datatype", |parser| parser.datatypes()),
    ("declare-datatypes", |parser| parser.datatypes()),
    ("assert-soft", |parser| parser.soft_assertion()),
    ("minimize", |parser| parser.objective(Sense::Minimize)),
    ("maximize", |parser| parser.objective(Sense::Maximize)),
    ("push", |parser| Ok(Command::Change(Change::Push(parser.count()?)))),
    ("pop", |parser| parser.pop()),
    ("reset", |_| Ok(Command::Change(Change::Reset))),
    ("reset-assertions", |_| Ok(Command::Change(Change::ResetAssertions))),
    ("check-sat", |parser| parser.check_sat()),
    ("check-sat-using", |parser| parser.pass_over().map(|()| Command::CheckSat(Vec::new()))),
    ("check-sat-assuming", |parser| parser.terms(Some(Sort::Bool)).map(Command::CheckSat)),
    ("get-model", |_| Ok(Command::Query(Query::Model))),
    ("get-value", |parser| parser.values()),
    ("eval", |parser| parser.value()),
    ("get-assignment", |_| Ok(Command::Query(Query::Assignment))),
    ("get-assertions", |_| Ok(Command::Query(Query::Assertions))),
    ("get-unsat-core", |_| Ok(Command::Query(Query::UnsatCore))),
    ("get-unsat-assumptions", |_| Ok(Command::Query(Query::UnsatAssumptions))),
    ("get-objectives", |_| Ok(Command::Query(Query::Objectives))),
    ("get-proof", |_| Ok(Command::Query(Query::Proof))),
    ("get-info", |parser| Ok(Command::Query(Query::Info(parser.keyword()?)))),
    ("get-option", |parser| Ok(Command::Query(Query::Option(parser.keyword()?)))),
    ("echo", |parser| Ok(Command::Query(Query::Echo(parser.lexer.expect(Kind::String, "a string")?.text)))),
    ("set-logic", |parser| parser.logic()),
    ("set-option", |parser| parser.setting(Command::SetOption)),
    ("set-info", |parser| parser.setting(Command::SetInfo)),
    ("exit", |_| Ok(Command::Exit)),
];

impl<'a> Parser<'a, '_> {
    pub fn written(&mut self, sort: Option<Sort>) -> Result<Written<'a>, Fault> {
        let start = self.lexer.peek()?.start;
        let term = match sort {
            Some(sort) => self.term_like(sort)?,
            None => self.term()?,
        };
        Ok(Written { term, text: &self.lexer.source[start..self.lexer.offset] })
    }

    fn terms(&mut self, sort: Option<Sort>) -> Result<Vec<Written<'a>>, Fault> {
        let mut terms = Vec::new();
        self.open()?;
        while !self.lexer.accept(Kind::Close)? {
            terms.push(self.written(sort)?);
        }
        Ok(terms)
    }

    fn assertion(&mut self) -> Result<Command<'a>, Fault> {
        let formula = self.written(Some(Sort::Bool))?;
        let label = self.label.filter(|&(_, term)| term == formula.term).map(|(name, _)| name);
        if self.axiom(formula.term)? {
            return Ok(Command::Change(Change::Axiom { text: formula.text, label }));
        }
        Ok(Command::Change(Change::Assert { formula, label }))
    }

    /// z3 takes assumptions here.
    fn check_sat(&mut self) -> Result<Command<'a>, Fault> {
        let mut assumptions = Vec::new();
        while !matches!(self.lexer.peek()?.kind, Kind::Close | Kind::End) {
            assumptions.push(self.written(Some(Sort::Bool))?);
        }
        Ok(Command::CheckSat(assumptions))
    }

    fn values(&mut self) -> Result<Command<'a>, Fault> {
        self.keeps_sorts = true;
        Ok(Command::Query(Query::Values(self.terms(None)?)))
    }

    /// Its attributes ask for a complete model, which every model is.
    fn value(&mut self) -> Result<Command<'a>, Fault> {
        self.keeps_sorts = true;
        let term = self.written(None)?;
        if self.lexer.peek()?.is_keyword() {
            self.pass_over()?;
        }
        Ok(Command::Query(Query::Value(term)))
    }

    fn logic(&mut self) -> Result<Command<'a>, Fault> {
        let name = self.symbol()?.name();
        { self.lexer }.expect(Kind::Close, "`)`")?;
        self.scope.has_integer_power = name.ends_with("EIA") || name.ends_with("EIRA");
        Ok(Command::Noted)
    }

    /// A number of levels, which is 1 if left out.
    fn count(&mut self) -> Result<usize, Fault> {
        if self.lexer.peek()?.kind == Kind::Close {
            return Ok(1);
        }
        let token = self.lexer.next()?;
        let count =
            token.text.parse::<u32>().map_err(|_| self.lexer.unexpected(token, "a number of levels"))?;
        Ok(count as usize)
    }

    fn pop(&mut self) -> Result<Command<'a>, Fault> {
        let name = self.lexer.offset - "pop".len()..self.lexer.offset;
        Ok(Command::Change(Change::Pop(self.count()?, name)))
    }

    pub fn keyword(&mut self) -> Result<&'a str, Fault> {
        Ok(self.lexer.expect_that(Token::is_keyword, "a keyword such as `:precision`")?.text)
    }

    fn setting(&mut self, command: fn(Attribute<'a>) -> Command<'a>) -> Result<Command<'a>, Fault> {
        let key = self.keyword()?;
        let start = self.lexer.peek()?.start;
        match key {
            ":precision" => self.precision(start),
            ":opt.priority" => self.priority(),
            _ => {
                let value = self.attribute_value()?;
                Ok(command(Attribute { key, value, span: start..start + value.len() }))
            }
        }
    }

    fn precision(&mut self, start: usize) -> Result<Command<'a>, Fault> {
        let term = self.term()?;
        let span = start..self.lexer.offset;
        match self.scope.terms.as_number(term).map(rational::to_f64) {
            Some(delta) if delta > 0.0 && delta.is_normal() => {
                Ok(Command::Change(Change::Precision(delta, span)))
            }
            // The zero of `0,001` is not the mistake.
            _ if self.lexer.peek()?.kind == Kind::Comma => {
                Err(self.lexer.unexpected(self.lexer.peek()?, "`)`"))
            }
            _ => Err(Mistake::Precision.at(span)),
        }
    }
}
