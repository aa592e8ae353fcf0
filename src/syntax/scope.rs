//! The names that a script has declared and defined, and the terms that they stand for.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::domain::{BUILT_IN_SORTS, Domain, Range};
use super::error::Mistake;
use super::function::{Callee, Function, divisible};
use super::number;
use crate::term::{Mark, Op, Operator, Rational, Sort, Term, Terms, Var};

/// The distinct terms that may be held at once.
const MAX_TERMS: usize = 10_000_000;

/// A literal of six characters can stand for kilobytes.
const MAX_CONSTANT_BYTES: usize = 100_000_000;

/// The new terms that one call of a defined function may make. Sixty definitions, each of which calls
/// the one before twice, would otherwise fill any memory.
const MAX_EXPANSION: usize = 1_000_000;

/// Words of the grammar, which no declaration may take.
const GRAMMAR: &[&str] = &["true", "false", "let", "forall", "exists", "!", "_", "as"];

#[derive(Clone, Debug)]
pub enum Symbol {
    Constant {
        var: Var,
        term: Term,
        bounds: Option<Term>,
    },
    /// A definition without parameters.
    Alias(Term),
    /// An index among the scope's functions.
    Function(usize),
    /// Given by `:named`.
    Label(Term),
}

/// The size of a scope at some moment, to go back to.
#[derive(Clone, Copy, Debug)]
pub struct ScopeMark {
    terms: Mark,
    symbols: usize,
    functions: usize,
    sorts: usize,
}

/// No name is declared twice, so going back is truncation.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub terms: Terms,
    /// What was read in spite of a doubt. Whoever runs the script takes these out and shows them.
    pub warnings: Vec<String>,
    symbols: IndexMap<Box<str>, Symbol, FxBuildHasher>,
    functions: Vec<Function>,
    sorts: IndexMap<Box<str>, Domain, FxBuildHasher>,
}

impl Scope {
    pub fn mark(&self) -> ScopeMark {
        ScopeMark {
            terms: self.terms.mark(),
            symbols: self.symbols.len(),
            functions: self.functions.len(),
            sorts: self.sorts.len(),
        }
    }

    pub fn truncate(&mut self, mark: ScopeMark) {
        self.terms.truncate(mark.terms);
        self.symbols.truncate(mark.symbols);
        self.functions.truncate(mark.functions);
        self.sorts.truncate(mark.sorts);
    }

    /// Runs `action`, and undoes what it did if it fails.
    pub fn attempt<T, E>(&mut self, action: impl FnOnce(&mut Self) -> Result<T, E>) -> Result<T, E> {
        let (mark, warnings) = (self.mark(), self.warnings.len());
        action(self).inspect_err(|_| {
            self.truncate(mark);
            self.warnings.truncate(warnings);
        })
    }

    /// The declared constants, in order.
    pub fn constants(&self) -> impl Iterator<Item = Var> {
        self.symbols.values().filter_map(|symbol| match symbol {
            Symbol::Constant { var, .. } => Some(*var),
            _ => None,
        })
    }

    /// The declared constant of this name.
    pub fn constant(&self, name: &str) -> Option<Var> {
        match self.symbols.get(name)? {
            Symbol::Constant { var, .. } => Some(*var),
            _ => None,
        }
    }

    /// The formulas that keep the declared constants within their bounds.
    pub fn bounds(&self) -> impl Iterator<Item = Term> {
        self.symbols.values().filter_map(|symbol| match symbol {
            Symbol::Constant { bounds, .. } => *bounds,
            _ => None,
        })
    }

    /// The terms that have a `:named` attribute.
    pub fn labels(&self) -> impl Iterator<Item = (&str, Term)> {
        self.symbols.iter().filter_map(|(name, symbol)| match symbol {
            Symbol::Label(term) => Some((&**name, *term)),
            _ => None,
        })
    }

    /// Checks that `term` may stand where one of sort `wanted` is asked for.
    pub fn fit(&self, term: Term, wanted: Sort) -> Result<Term, Mistake> {
        let found = self.terms.sort(term);
        wanted.admit(found).map(|()| term).map_err(|expected| Mistake::WrongSort { expected, found })
    }

    pub fn declare(&mut self, name: &str, range: impl Into<Range>) -> Result<Term, Mistake> {
        let mut limits = Vec::new();
        let (var, term) = self.variable(name, range.into(), &mut limits);
        let bounds = (!limits.is_empty()).then(|| self.terms.op(Op::And, &limits));
        self.define(name, Symbol::Constant { var, term, bounds })?;
        Ok(term)
    }

    /// A new variable. The comparisons that keep it in `range` are added to `limits`.
    pub(super) fn variable(&mut self, name: &str, range: Range, limits: &mut Vec<Term>) -> (Var, Term) {
        let var = self.terms.new_var(name, range.domain.sort());
        let term = self.terms.var(var);
        let implied = match range.domain {
            Domain::Binary => {
                [Rational::ZERO, Rational::ONE].map(|end| Some(self.terms.number(end, Sort::Int)))
            }
            Domain::Whole(_) => [None, None],
        };
        for [lower, upper] in [implied, range.ends] {
            limits.extend(lower.map(|lower| self.terms.op(Op::Le, &[lower, term])));
            limits.extend(upper.map(|upper| self.terms.op(Op::Le, &[term, upper])));
        }
        (var, term)
    }

    pub(super) fn define(&mut self, name: &str, symbol: Symbol) -> Result<(), Mistake> {
        if Operator::is_reserved(name) || GRAMMAR.contains(&name) {
            return Err(Mistake::Reserved(name.into()));
        }
        if self.symbols.contains_key(name) {
            return Err(Mistake::Redeclared(name.into()));
        }
        self.symbols.insert(name.into(), symbol);
        Ok(())
    }

    pub(super) fn define_function(
        &mut self,
        name: &str,
        parameters: Vec<Var>,
        body: Term,
    ) -> Result<(), Mistake> {
        if parameters.is_empty() {
            return self.define(name, Symbol::Alias(body));
        }
        self.define(name, Symbol::Function(self.functions.len()))?;
        self.functions.push(Function { parameters, body });
        Ok(())
    }

    /// What a name stands for before arguments. A defined function hides a built-in one.
    pub fn callee(&self, name: &str) -> Option<Callee> {
        match self.symbols.get(name) {
            Some(&Symbol::Function(index)) => Some(Callee::Defined(index)),
            _ => Operator::named(name).map(Callee::BuiltIn),
        }
    }

    /// Applies `callee`, which was written as `name`.
    pub fn call(&mut self, name: &str, callee: Callee, arguments: &[Term]) -> Result<Term, Mistake> {
        let before = self.terms.size();
        let applied = match callee {
            Callee::BuiltIn(operator) => self.terms.apply(operator, arguments),
            Callee::Divisible(divisor) => divisible(&mut self.terms, arguments, divisor),
            Callee::Defined(index) => self.functions[index].expand(&mut self.terms, arguments),
        };
        if matches!(callee, Callee::Defined(_)) && self.terms.size() - before > MAX_EXPANSION {
            let what = "the number of terms that this call expands to";
            return Err(Mistake::Limit { what, limit: MAX_EXPANSION });
        }
        self.check_size()?;
        applied.map_err(|error| Mistake::Application(name.into(), error))
    }

    fn check_size(&self) -> Result<(), Mistake> {
        if self.terms.size() > MAX_TERMS {
            return Err(Mistake::Limit { what: "the number of terms", limit: MAX_TERMS });
        }
        if self.terms.constant_bits() / 8 > MAX_CONSTANT_BYTES {
            return Err(Mistake::Limit {
                what: "the size in bytes of all constants",
                limit: MAX_CONSTANT_BYTES,
            });
        }
        Ok(())
    }

    pub(super) fn symbol(&self, name: &str) -> Option<&Symbol> {
        self.symbols.get(name)
    }

    /// What a name stands for on its own. A declared name hides a built-in one.
    pub(super) fn resolve(&mut self, name: &str) -> Option<Term> {
        match self.symbols.get(name) {
            Some(Symbol::Constant { term, .. } | Symbol::Alias(term) | Symbol::Label(term)) => Some(*term),
            Some(Symbol::Function(_)) => None,
            None if name == "true" || name == "false" => Some(self.terms.boolean(name == "true")),
            None => {
                let constant = Operator::named(name).filter(|operator| operator.arity() == (0, 0))?;
                self.terms.apply(constant, &[]).ok()
            }
        }
    }

    /// The number that a word spells, or `None` if the word may be a name.
    pub(super) fn literal(&mut self, word: &str) -> Result<Option<Term>, Mistake> {
        match number::read(word)? {
            Some((value, sort)) => self.check_size().map(|()| Some(self.terms.number(value, sort))),
            None if word.starts_with(|c: char| c.is_ascii_digit()) => Err(Mistake::Malformed(word.into())),
            None => Ok(None),
        }
    }

    /// Every name that a term may use.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let built_in = Operator::all().map(|(spelling, _)| spelling).chain(GRAMMAR.iter().copied());
        self.symbols.keys().map(|name| &**name).chain(built_in.map(|name| -> &str { name }))
    }

    pub(super) fn define_sort(&mut self, name: &str, domain: Domain) -> Result<(), Mistake> {
        if matches!(name, "Real" | "Int" | "Bool") {
            return Err(Mistake::Reserved(name.into()));
        }
        if self.sorts.contains_key(name) {
            return Err(Mistake::Redeclared(name.into()));
        }
        self.sorts.insert(name.into(), domain);
        Ok(())
    }

    pub(super) fn domain(&self, name: &str) -> Result<Domain, Mistake> {
        let built_in = || BUILT_IN_SORTS.iter().find(|(known, _)| *known == name).map(|(_, domain)| domain);
        self.sorts.get(name).or_else(built_in).copied().ok_or_else(|| {
            let defined = self.sorts.keys().map(|name| &**name);
            Mistake::unknown("sort", name, defined.chain(BUILT_IN_SORTS.iter().map(|(name, _)| *name)))
        })
    }
}
