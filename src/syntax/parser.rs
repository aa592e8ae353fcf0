//! The state of parsing one SMT-LIB command, and the small productions that commands and terms share.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::domain::{Domain, Range};
use super::error::{Fault, Flaw, Mistake};
use super::lexer::{Format, Kind, Lexer, Token};
use super::scope::{Scope, Symbol};
use crate::term::{Sort, Term};

pub struct Parser<'a, 's> {
    pub lexer: Lexer<'a>,
    pub scope: &'s mut Scope,
    pub locals: Locals<'a>,
    /// How many quantifiers and parameter lists we are under.
    pub binders: usize,
    /// Whether we are between the brackets of a range.
    pub in_range: bool,
    /// The last `:named` attribute, with its term.
    pub label: Option<(&'a str, Term)>,
    /// The result of each call of a defined function, by its name and arguments.
    pub calls: FxHashMap<(&'a str, SmallVec<[Term; 4]>), Term>,
    /// A command may have one, if it is the assertion that defines the function.
    pub open_call: Option<OpenCall<'a>>,
    /// Whether an integer that is written as a `Real`, as by `to_real`, gets that sort. Only printed values and
    /// the integer power can tell, and elsewhere the search does better to see the integer.
    pub keeps_sorts: bool,
}

impl<'a, 's> Parser<'a, 's> {
    pub fn new(text: &'a str, scope: &'s mut Scope) -> Self {
        Self {
            lexer: Lexer::new(text, Format::Smt2),
            keeps_sorts: scope.has_integer_power,
            scope,
            locals: Locals::default(),
            binders: 0,
            in_range: false,
            label: None,
            calls: FxHashMap::default(),
            open_call: None,
        }
    }

    /// Refuses a text that leaves a function uninterpreted.
    pub fn finish(&self) -> Result<(), Fault> {
        self.open_call.as_ref().map_or(Ok(()), |call| Err(call.refusal(Flaw::Undefined)))
    }

    /// A term that is written as one of `sort`.
    pub fn sorted(&mut self, term: Term, sort: Sort) -> Term {
        if self.keeps_sorts && sort == Sort::Real { self.scope.terms.as_real(term) } else { term }
    }

    pub fn open(&mut self) -> Result<(), Fault> {
        self.lexer.expect(Kind::Open, "`(`").map(drop)
    }

    pub fn close(&mut self) -> Result<(), Fault> {
        self.lexer.expect(Kind::Close, "`)`").map(drop)
    }

    pub fn symbol(&mut self) -> Result<Token<'a>, Fault> {
        self.lexer.expect_that(Token::is_symbol, "a name")
    }

    /// In a list of parenthesised items: opens the next item, or closes the list and returns false.
    pub fn next_item(&mut self) -> Result<bool, Fault> {
        let token =
            self.lexer.expect_that(|token| matches!(token.kind, Kind::Open | Kind::Close), "`(` or `)`")?;
        Ok(token.kind == Kind::Open)
    }

    /// Reads attributes up to the closing parenthesis. Only `:named` has a meaning here.
    pub fn attributes(&mut self, term: Term) -> Result<(), Fault> {
        while !self.lexer.accept(Kind::Close)? {
            if self.lexer.expect_that(Token::is_keyword, "an attribute or `)`")?.text != ":named" {
                self.attribute_value()?;
                continue;
            }
            let name = self.symbol()?;
            // Under a binder the name could carry a bound variable out of its scope.
            if self.binders == 0 {
                let defined = self.scope.define(name.name(), Symbol::Label(term));
                defined.map_err(|mistake| mistake.at(name.span()))?;
                self.label = Some((name.name(), term));
                if let Some(call) = &mut self.open_call {
                    call.labelled.push(term);
                }
            }
        }
        Ok(())
    }

    /// Passes over the value of an attribute, if there is one, and returns it as written.
    pub fn attribute_value(&mut self) -> Result<&'a str, Fault> {
        let first = self.lexer.peek()?;
        if first.kind == Kind::Close || first.is_keyword() {
            return Ok("");
        }
        self.lexer.skip(0)?;
        Ok(&self.lexer.source[first.start..self.lexer.offset])
    }

    /// Passes over all that comes before the closing parenthesis.
    pub fn pass_over(&mut self) -> Result<(), Fault> {
        while !matches!(self.lexer.peek()?.kind, Kind::Close | Kind::End) {
            if self.attribute_value()?.is_empty() {
                self.keyword()?;
            }
        }
        Ok(())
    }

    pub fn domain(&mut self) -> Result<Domain, Fault> {
        let is_compound = self.lexer.accept(Kind::Open)?;
        let mut name = self.lexer.expect_that(Token::is_symbol, "a sort")?;
        if is_compound && name.text == "_" {
            name = self.symbol()?;
        }
        let domain = self.scope.domain(name.name()).map_err(|mistake| mistake.at(name.span()))?;
        if is_compound {
            return Err(Mistake::Unsupported("sorts with parameters").at(name.span()));
        }
        Ok(domain)
    }

    /// A sort, with dReal's optional bounds: `Real [0, 1]`.
    pub fn range(&mut self) -> Result<Range, Fault> {
        let domain = self.domain()?;
        if domain.sort() == Sort::Bool || !self.lexer.accept(Kind::OpenBracket)? {
            return Ok(Range { domain, ends: [None, None] });
        }
        self.in_range = true;
        let lower = self.end(&["-inf", "-infinity"])?;
        self.lexer.expect(Kind::Comma, "`,`")?;
        let upper = self.end(&["inf", "+inf", "infinity", "+infinity"])?;
        self.lexer.expect(Kind::CloseBracket, "`]`")?;
        self.in_range = false;
        Ok(Range { domain, ends: [lower, upper] })
    }

    /// One end of a range, or `None` for one of the words for `no_end`.
    fn end(&mut self, no_end: &[&str]) -> Result<Option<Term>, Fault> {
        let word = self.lexer.peek()?.text;
        if no_end.contains(&word) && self.locals.get(word).is_none() && self.scope.symbol(word).is_none() {
            return self.lexer.next().map(|_| None);
        }
        self.term_like(Sort::Real).map(Some)
    }

    /// A term that may stand where `sort` is asked for.
    pub fn term_like(&mut self, sort: Sort) -> Result<Term, Fault> {
        let start = self.lexer.peek()?.start;
        let term = self.term()?;
        self.scope.fit(term, sort).map_err(|mistake| mistake.at(start..self.lexer.offset))
    }
}

/// A call of a function that has no body yet.
pub struct OpenCall<'a> {
    pub name: &'a str,
    pub span: std::ops::Range<usize>,
    /// Its index among the scope's functions.
    pub function: usize,
    pub arguments: SmallVec<[Term; 4]>,
    /// The variable that stands for the call.
    pub result: Term,
    /// The terms that were named after it, and so may hold that variable.
    pub labelled: Vec<Term>,
}

impl OpenCall<'_> {
    pub fn refusal(&self, flaw: Flaw) -> Fault {
        Mistake::Uninterpreted(self.name.into(), flaw).at(self.span.clone())
    }
}

/// The names that `let`, quantifiers and parameter lists bind.
#[derive(Default)]
pub struct Locals<'a> {
    /// Each visible name, with the index of its binding.
    visible: FxHashMap<&'a str, usize>,
    /// Each binding, with the index of the one that it hides.
    bindings: Vec<(&'a str, Term, Option<usize>)>,
}

impl<'a> Locals<'a> {
    pub fn get(&self, name: &str) -> Option<Term> {
        self.visible.get(name).map(|&index| self.bindings[index].1)
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.visible.keys().copied()
    }

    pub fn mark(&self) -> usize {
        self.bindings.len()
    }

    /// Of two equal names in one list, the later hides the earlier, as in z3.
    pub fn bind(&mut self, name: &'a str, term: Term) {
        let hidden = self.visible.insert(name, self.bindings.len());
        self.bindings.push((name, term, hidden));
    }

    pub fn truncate(&mut self, mark: usize) {
        for (name, _, hidden) in self.bindings.drain(mark..).rev() {
            match hidden {
                Some(index) => self.visible.insert(name, index),
                None => self.visible.remove(name),
            };
        }
    }
}
