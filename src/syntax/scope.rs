//! The names that a script has declared and defined, and the terms that they stand for.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::domain::{BUILT_IN_SORTS, Domain, Range};
use super::error::{Flaw, Mistake, Quote};
use super::function::{Callee, Function, divisible, pseudo_boolean};
use super::number;
use crate::term::{Mark, Op, Operator, Rational, Sort, Term, Terms, Var};

/// The distinct terms that may be held at once.
const MAX_TERMS: usize = 10_000_000;

/// A literal of six characters can stand for kilobytes.
const MAX_CONSTANT_BYTES: usize = 100_000_000;

/// The new terms that one call of a defined function may make. Sixty definitions, each of which calls
/// the one before twice, would otherwise fill any memory.
const MAX_EXPANSION: usize = 1_000_000;

/// Words of the grammar, which open a term that is no call.
pub const GRAMMAR: &[&str] = &["let", "forall", "exists", "!", "_", "as"];

/// What was read, or else the feature that it needs.
pub type Supported<T> = Result<T, &'static str>;

#[derive(Clone, Debug)]
pub enum Symbol {
    /// Declared, with the formula that keeps it in its range.
    Constant { var: Var, term: Term, bounds: Option<Term> },
    /// A definition without parameters, and the sort that it was given.
    Alias(Term, Sort),
    /// An index among the scope's functions.
    Function(usize),
    /// Given by `:named`.
    Label(Term),
    /// It needs this feature, so it may be declared but not used.
    Foreign(&'static str),
}

/// The size of a scope at some moment, to go back to.
#[derive(Clone, Copy, Debug)]
pub struct ScopeMark {
    terms: Mark,
    symbols: usize,
    functions: usize,
    axioms: usize,
    sorts: usize,
    datatype_words: usize,
}

/// No name is declared twice, so going back is truncation.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub terms: Terms,
    /// What was read in spite of a doubt. Whoever runs the script takes these out and shows them.
    pub warnings: Vec<String>,
    /// Whether the logic is one of SMT-LIB 2.7's with exponents, where `**` on integers is an integer.
    pub has_integer_power: bool,
    symbols: IndexMap<Box<str>, Symbol, FxBuildHasher>,
    functions: Vec<Function>,
    /// Each function that an assertion has defined, with its index and as it was declared.
    axioms: Vec<(usize, Function)>,
    sorts: IndexMap<Box<str>, Supported<Domain>, FxBuildHasher>,
    /// The words in declarations of datatypes. Those that name nothing else are not supported.
    datatype_words: IndexSet<Box<str>, FxBuildHasher>,
}

impl Scope {
    pub fn mark(&self) -> ScopeMark {
        ScopeMark {
            terms: self.terms.mark(),
            symbols: self.symbols.len(),
            functions: self.functions.len(),
            axioms: self.axioms.len(),
            sorts: self.sorts.len(),
            datatype_words: self.datatype_words.len(),
        }
    }

    pub fn truncate(&mut self, mark: ScopeMark) {
        self.terms.truncate(mark.terms);
        self.symbols.truncate(mark.symbols);
        for (index, declared) in self.axioms.drain(mark.axioms.min(self.axioms.len())..) {
            self.functions[index] = declared;
        }
        self.functions.truncate(mark.functions);
        self.datatype_words.truncate(mark.datatype_words);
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

    /// Warns of a term that stands for an `Int` and may not be one. dReal takes it as it is, and so do we.
    pub(super) fn doubt_integer(&mut self, term: Term, wanted: Sort, role: &str, text: &str) {
        if wanted == Sort::Int && !self.terms.is_whole(term) {
            let warning =
                format!("{role} {} is a Real where an Int is declared; it is not rounded", Quote::from(text));
            if self.warnings.last() != Some(&warning) {
                self.warnings.push(warning);
            }
        }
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
        if Operator::is_reserved(name) || name == "true" || name == "false" {
            return Err(Mistake::Reserved(name.into()));
        }
        if self.symbols.contains_key(name) {
            return Err(Mistake::Redeclared(name.into()));
        }
        self.symbols.insert(name.into(), symbol);
        Ok(())
    }

    pub(super) fn define_function(&mut self, name: &str, function: Function) -> Result<(), Mistake> {
        if let (Some(body), []) = (function.body, &function.parameters[..]) {
            return self.define(name, Symbol::Alias(body, function.sort));
        }
        self.define(name, Symbol::Function(self.functions.len()))?;
        self.functions.push(function);
        Ok(())
    }

    pub(super) fn function(&self, index: usize) -> &Function {
        &self.functions[index]
    }

    /// Gives a declared function the definition that `axiom` states, which is then true.
    pub(super) fn interpret(&mut self, index: usize, function: Function, axiom: Term) {
        self.axioms.push((index, std::mem::replace(&mut self.functions[index], function)));
        let truth = self.terms.boolean(true);
        let newest = self.symbols.values_mut().rev();
        for symbol in newest.take_while(|symbol| matches!(symbol, Symbol::Label(term) if *term == axiom)) {
            *symbol = Symbol::Label(truth);
        }
    }

    /// The feature that a name needs, if it was declared and cannot be used.
    pub(super) fn foreign(&self, name: &str) -> Option<&'static str> {
        match self.symbols.get(name) {
            Some(Symbol::Foreign(feature)) => Some(feature),
            Some(_) => None,
            None => self.datatype_words.contains(name).then_some("datatypes"),
        }
    }

    pub(super) fn note_datatype_word(&mut self, word: &str) {
        self.datatype_words.insert(word.into());
    }

    fn built_in(&self, name: &str) -> Option<Operator> {
        match Operator::named(name)? {
            operator if Operator::is_reserved(name) => Some(operator),
            _ if self.foreign(name).is_some() => None,
            _ if name == "**" && self.has_integer_power => Some(Operator::IntPow),
            operator => Some(operator),
        }
    }

    /// What a name stands for before arguments. A defined function hides a built-in one.
    pub(super) fn callee(&self, name: &str) -> Option<Callee> {
        match self.symbols.get(name) {
            Some(&Symbol::Function(index)) => Some(Callee::Defined(index)),
            _ => self.built_in(name).map(Callee::BuiltIn),
        }
    }

    /// Applies the function of this name, which must have a meaning.
    pub fn apply(&mut self, name: &str, arguments: &[Term]) -> Result<Term, Mistake> {
        match (self.callee(name), self.foreign(name)) {
            (Some(Callee::Defined(index)), _) if self.functions[index].body.is_none() => {
                Err(Mistake::Uninterpreted(name.into(), Flaw::Undefined))
            }
            (Some(callee), _) => self.call(name, callee, arguments),
            (None, Some(feature)) => Err(Mistake::Unsupported(feature)),
            (None, None) if self.symbols.contains_key(name) => Err(Mistake::NotAFunction(name.into())),
            (None, None) => Err(Mistake::unknown("function", name, self.names())),
        }
    }

    /// Applies `callee`, which was written as `name`.
    pub(super) fn call(&mut self, name: &str, callee: Callee, arguments: &[Term]) -> Result<Term, Mistake> {
        let before = self.terms.size();
        let applied = match callee {
            Callee::BuiltIn(operator) => self.terms.apply(operator, arguments),
            Callee::Divisible(divisor) => divisible(&mut self.terms, arguments, divisor),
            Callee::PseudoBoolean { comparison, weights } => {
                pseudo_boolean(&mut self.terms, comparison, weights, arguments)
            }
            Callee::Defined(index) => {
                for (parameter, &argument) in
                    self.functions[index].parameters.clone().into_iter().zip(arguments)
                {
                    let wanted = self.terms.var_sort(parameter);
                    self.doubt_integer(argument, wanted, "an argument of", name);
                }
                self.functions[index].expand(&mut self.terms, arguments)
            }
        };
        if matches!(callee, Callee::Defined(_)) && self.terms.size() - before > MAX_EXPANSION {
            let what = "the number of terms that this call expands to";
            return Err(Mistake::Limit { what, limit: MAX_EXPANSION });
        }
        self.check_size()?;
        applied.map_err(|error| Mistake::Application(name.into(), error))
    }

    fn check_size(&self) -> Result<(), Mistake> {
        Mistake::check_limit("the number of terms", self.terms.size(), MAX_TERMS)?;
        let bytes = self.terms.constant_bits() / 8;
        Mistake::check_limit("the size in bytes of all constants", bytes, MAX_CONSTANT_BYTES)
    }

    pub(super) fn symbol(&self, name: &str) -> Option<&Symbol> {
        self.symbols.get(name)
    }

    /// What a name stands for on its own. A declared name hides a built-in one.
    pub(super) fn resolve(&mut self, name: &str) -> Option<Term> {
        match self.symbols.get(name) {
            Some(Symbol::Constant { term, .. } | Symbol::Alias(term, _) | Symbol::Label(term)) => Some(*term),
            Some(Symbol::Function(_) | Symbol::Foreign(_)) => None,
            None if name == "true" || name == "false" => Some(self.terms.boolean(name == "true")),
            None => {
                let constant = self.built_in(name).filter(|operator| operator.arity() == (0, 0))?;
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
        let spellings = Operator::all().map(|(spelling, _)| spelling);
        let built_in = spellings.chain(["true", "false"]).chain(GRAMMAR.iter().copied());
        self.symbols.keys().map(|name| &**name).chain(built_in.map(|name| -> &str { name }))
    }

    pub(super) fn define_sort(&mut self, name: &str, domain: Supported<Domain>) -> Result<(), Mistake> {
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
        let built_in = || BUILT_IN_SORTS.iter().find(|(known, _)| *known == name).map(|entry| Ok(entry.1));
        let datatype = || self.datatype_words.contains(name).then_some(Err("datatypes"));
        let found = self.sorts.get(name).copied().or_else(built_in).or_else(datatype).ok_or_else(|| {
            let defined = self.sorts.keys().map(|name| &**name);
            Mistake::unknown("sort", name, defined.chain(BUILT_IN_SORTS.iter().map(|(name, _)| *name)))
        });
        found?.map_err(Mistake::Unsupported)
    }
}
