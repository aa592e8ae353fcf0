//! SMT-LIB terms, parsed on an explicit stack so that nesting costs no call frames.

use std::ops::Range;

use smallvec::SmallVec;

use super::command::is_command;
use super::error::{Fault, Flaw, MAX_DEPTH, Mistake};
use super::function::Callee;
use super::lexer::{Kind, Token};
use super::parser::{OpenCall, Parser};
use super::scope::Symbol;
use crate::term::{Op, Operator, Quantifier, Sort, SortError, Term, Var};

/// A construct whose closing parenthesis is still to come.
enum Frame<'a> {
    /// Its arguments so far are the operands from `base` on.
    Call { head: Token<'a>, callee: Callee, base: usize },
    /// A `let` that awaits the value of `name`. Its earlier bindings are those pending from `base` on.
    Binding { name: Token<'a>, base: usize },
    /// A `let` that awaits its body, and then drops the locals from this mark on.
    Let(usize),
    /// A `forall` or `exists` that awaits its body.
    Quantified(Box<Binder>),
    /// `(! term attributes)`.
    Annotated,
    /// `(as term sort)`.
    Qualified,
}

enum Progress<'a> {
    Awaiting(Frame<'a>),
    Complete(Term),
}

struct Binder {
    quantifier: Quantifier,
    variables: Vec<Var>,
    limits: Vec<Term>,
    locals: usize,
}

#[derive(Default)]
struct Stack<'a> {
    /// Each frame, with the offset of its opening parenthesis.
    frames: Vec<(Frame<'a>, usize)>,
    operands: Vec<Term>,
    /// Where each operand is written.
    spans: Vec<Range<usize>>,
    /// A `let` binds in parallel, so its names wait here until all of its values are read.
    pending: Vec<(Token<'a>, Term)>,
}

impl<'a> Parser<'a, '_> {
    pub fn term(&mut self) -> Result<Term, Fault> {
        let mut stack = Stack::default();
        loop {
            let token = self.lexer.next()?;
            let (mut term, mut start) = match (token.kind, stack.frames.last()) {
                (Kind::Open, _) => {
                    if stack.frames.len() == MAX_DEPTH {
                        return Err(Mistake::TOO_DEEP.at(token.span()));
                    }
                    let frame = self.begin(&mut stack)?;
                    stack.frames.push((frame, token.start));
                    continue;
                }
                (Kind::Close, Some(&(Frame::Call { head, callee, base }, start))) => {
                    let term = self.call(head, callee, &stack, base)?;
                    stack.frames.pop();
                    stack.operands.truncate(base);
                    stack.spans.truncate(base);
                    (term, start)
                }
                (Kind::Word | Kind::Quoted, _) => (self.atom(token)?, token.start),
                (Kind::End, Some(&(_, start))) => {
                    return Err(Mistake::Unclosed("parenthesis").at(start..start + 1));
                }
                _ => return Err(self.lexer.unexpected(token, "a term")),
            };
            // Hand the term to the innermost frame, and on outward for as long as that completes one.
            loop {
                let Some((frame, opening)) = stack.frames.pop() else { return Ok(term) };
                match self.resume(frame, term, start, &mut stack)? {
                    Progress::Complete(whole) => (term, start) = (whole, opening),
                    Progress::Awaiting(frame) => break stack.frames.push((frame, opening)),
                }
            }
        }
    }

    fn atom(&mut self, token: Token<'a>) -> Result<Term, Fault> {
        let name = token.name();
        if token.is_symbol() {
            if let Some(term) = self.locals.get(name) {
                return Ok(term);
            }
            if let Some(term) = self.scope.resolve(name) {
                return Ok(match self.keeps_sorts.then(|| self.scope.symbol(name)).flatten() {
                    Some(&Symbol::Alias(_, sort)) => self.sorted(term, sort),
                    _ => term,
                });
            }
            // z3 prints the empty conjunction and disjunction so.
            if name == "and" || name == "or" {
                return Ok(self.scope.terms.boolean(name == "and"));
            }
        }
        if let Some(term) = self.scope.literal(token.text).map_err(|mistake| mistake.at(token.span()))? {
            return Ok(term);
        }
        if self.scope.callee(name).is_some() {
            return Err(Mistake::unexpected("`(` before a function", name).at(token.span()));
        }
        Err(self.unknown("name", token))
    }

    fn unknown(&self, kind: &'static str, token: Token) -> Fault {
        if let Some(feature) = self.scope.foreign(token.name()) {
            return Mistake::Unsupported(feature).at(token.span());
        }
        let locals = self.locals.names().map(|name| -> &str { name });
        Mistake::unknown(kind, token.name(), self.scope.names().chain(locals)).at(token.span())
    }

    /// Reads from just after an opening parenthesis up to the first subterm.
    fn begin(&mut self, stack: &mut Stack) -> Result<Frame<'a>, Fault> {
        let head = self.lexer.next()?;
        match head.text {
            "let" => {
                self.open()?;
                if !self.next_item()? {
                    return Ok(Frame::Let(self.locals.mark()));
                }
                Ok(Frame::Binding { name: self.symbol()?, base: stack.pending.len() })
            }
            // A range is parsed by a nested call, which this refusal keeps from nesting further.
            "forall" | "exists" if self.in_range => {
                Err(Mistake::Unsupported("quantifiers within a bound").at(head.span()))
            }
            "forall" => self.binder(Quantifier::Forall),
            "exists" => self.binder(Quantifier::Exists),
            "!" => Ok(Frame::Annotated),
            "as" => Ok(Frame::Qualified),
            "_" => Err(unknown_indexed(self.symbol()?)),
            "(" if self.lexer.peek()?.text == "_" => self.indexed(stack),
            "(" if self.lexer.peek()?.text == "as" => {
                Err(Mistake::Unsupported("arrays and datatypes").at(head.span()))
            }
            _ if head.is_symbol() => {
                Ok(Frame::Call { head, callee: self.callee(head)?, base: stack.operands.len() })
            }
            _ => Err(self.lexer.unexpected(head, "a function")),
        }
    }

    /// Reads an indexed function from its `_` on.
    fn indexed(&mut self, stack: &mut Stack) -> Result<Frame<'a>, Fault> {
        self.lexer.next()?;
        let (head, base) = (self.symbol()?, stack.operands.len());
        let callee = match head.text {
            "divisible" => {
                let is_positive = |token: &Token| token.text.starts_with(|c| matches!(c, '1'..='9'));
                let index = self.lexer.expect_that(is_positive, "a positive numeral")?;
                Callee::Divisible(self.atom(index)?)
            }
            "at-most" => self.pseudo_boolean(Operator::Plain(Op::Le), false, stack)?,
            "at-least" => self.pseudo_boolean(Operator::Reversed(Op::Le), false, stack)?,
            "pble" => self.pseudo_boolean(Operator::Plain(Op::Le), true, stack)?,
            "pbge" => self.pseudo_boolean(Operator::Reversed(Op::Le), true, stack)?,
            "pbeq" => self.pseudo_boolean(Operator::Plain(Op::Eq), true, stack)?,
            _ => return Err(unknown_indexed(head)),
        };
        self.close()?;
        Ok(Frame::Call { head, callee, base })
    }

    /// Reads the bound and any weights, as the first operands of the call.
    fn pseudo_boolean(
        &mut self,
        comparison: Operator,
        has_weights: bool,
        stack: &mut Stack,
    ) -> Result<Callee, Fault> {
        let first_weight = stack.operands.len() + 1;
        while stack.operands.len() < first_weight || (has_weights && self.lexer.peek()?.kind != Kind::Close) {
            let index = self.lexer.next()?;
            let number = self.scope.literal(index.text).map_err(|mistake| mistake.at(index.span()))?;
            stack.operands.push(number.ok_or_else(|| self.lexer.unexpected(index, "a number"))?);
            stack.spans.push(index.span());
        }
        let weights = has_weights.then(|| stack.operands.len() - first_weight);
        Ok(Callee::PseudoBoolean { comparison, weights })
    }

    fn callee(&self, head: Token) -> Result<Callee, Fault> {
        let name = head.name();
        self.scope.callee(name).ok_or_else(|| {
            if let Some(feature) = self.scope.foreign(name) {
                Mistake::Unsupported(feature).at(head.span())
            } else if self.scope.symbol(name).is_some() || self.locals.get(name).is_some() {
                Mistake::NotAFunction(name.into()).at(head.span())
            } else if is_command(name) {
                Mistake::NestedCommand(name.into()).at(head.span())
            } else {
                self.unknown("function", head)
            }
        })
    }

    fn binder(&mut self, quantifier: Quantifier) -> Result<Frame<'a>, Fault> {
        let (mut variables, mut limits, locals) = (Vec::new(), Vec::new(), self.locals.mark());
        self.binders += 1;
        self.open()?;
        while self.next_item()? {
            let (name, range) = (self.symbol()?, self.range()?);
            self.close()?;
            let (var, term) = self.scope.variable(name.name(), range, &mut limits);
            self.locals.bind(name.name(), term);
            variables.push(var);
        }
        Ok(Frame::Quantified(Box::new(Binder { quantifier, variables, limits, locals })))
    }

    /// Gives a frame the subterm that it awaits, which was written from `start` to here.
    #[inline]
    fn resume(
        &mut self,
        frame: Frame<'a>,
        term: Term,
        start: usize,
        stack: &mut Stack<'a>,
    ) -> Result<Progress<'a>, Fault> {
        let end = self.lexer.offset;
        Ok(match frame {
            Frame::Call { .. } => {
                stack.operands.push(term);
                stack.spans.push(start..end);
                Progress::Awaiting(frame)
            }
            Frame::Binding { name, base } => {
                stack.pending.push((name, term));
                self.close()?;
                if self.next_item()? {
                    return Ok(Progress::Awaiting(Frame::Binding { name: self.symbol()?, base }));
                }
                let mark = self.locals.mark();
                for (name, value) in stack.pending.drain(base..) {
                    self.locals.bind(name.name(), value);
                }
                Progress::Awaiting(Frame::Let(mark))
            }
            Frame::Let(mark) => {
                self.close()?;
                self.locals.truncate(mark);
                Progress::Complete(term)
            }
            Frame::Quantified(binder) => {
                self.scope.fit(term, Sort::Bool).map_err(|mistake| mistake.at(start..end))?;
                self.close()?;
                Progress::Complete(self.quantify(&binder, term))
            }
            Frame::Qualified => {
                let sort = self.domain()?.sort();
                self.close()?;
                self.scope.fit(term, sort).map_err(|mistake| mistake.at(start..end))?;
                self.scope.doubt_integer(term, sort, "the term", &self.lexer.source[start..end]);
                Progress::Complete(self.sorted(term, sort))
            }
            Frame::Annotated => {
                self.attributes(term)?;
                Progress::Complete(term)
            }
        })
    }

    fn quantify(&mut self, Binder { quantifier, variables, limits, locals }: &Binder, body: Term) -> Term {
        self.locals.truncate(*locals);
        self.binders -= 1;
        let terms = &mut self.scope.terms;
        let in_range = (!limits.is_empty()).then(|| terms.op(Op::And, limits));
        let body = match (in_range, quantifier) {
            (None, _) => body,
            (Some(in_range), Quantifier::Exists) => terms.op(Op::And, &[in_range, body]),
            (Some(in_range), Quantifier::Forall) => {
                let outside = terms.op(Op::Not, &[in_range]);
                terms.op(Op::Or, &[outside, body])
            }
        };
        if variables.is_empty() { body } else { terms.bind(*quantifier, variables, body) }
    }

    /// Applies `callee` to the operands from `base` on.
    fn call(&mut self, head: Token<'a>, callee: Callee, stack: &Stack, base: usize) -> Result<Term, Fault> {
        let (arguments, spans) = (&stack.operands[base..], &stack.spans[base..]);
        let key =
            matches!(callee, Callee::Defined(_)).then(|| (head.name(), SmallVec::from_slice(arguments)));
        if let Some(&term) = key.as_ref().and_then(|key| self.calls.get(key)) {
            return Ok(term);
        }
        let term = self.scope.call(head.name(), callee, arguments).map_err(|mistake| match mistake {
            Mistake::Application(_, SortError::Mismatch { argument, .. }) => {
                mistake.at(spans[argument].clone())
            }
            _ => mistake.at(head.span()),
        })?;
        let term = match callee {
            Callee::BuiltIn(Operator::ToReal) => self.sorted(term, Sort::Real),
            Callee::Defined(function) if self.scope.function(function).body.is_none() => {
                let (name, span, arguments, labelled) =
                    (head.name(), head.span(), arguments.into(), Vec::new());
                self.note_open(OpenCall { name, span, function, arguments, result: term, labelled })?;
                term
            }
            Callee::Defined(index) => self.sorted(term, self.scope.function(index).sort),
            _ => term,
        };
        self.calls.extend(key.map(|key| (key, term)));
        Ok(term)
    }

    fn note_open(&mut self, call: OpenCall<'a>) -> Result<(), Fault> {
        match &self.open_call {
            _ if self.binders == 0 => return Err(call.refusal(Flaw::Undefined)),
            Some(first) if first.function == call.function => return Err(call.refusal(Flaw::Recursion)),
            Some(_) => return Err(call.refusal(Flaw::Undefined)),
            None => self.open_call = Some(call),
        }
        Ok(())
    }
}

fn unknown_indexed(name: Token) -> Fault {
    Mistake::unknown("indexed identifier", name.name(), []).at(name.span())
}
