//! The arena of terms as the user wrote them.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::{Rational, post_order, rational};
use crate::interval::Function;

/// The type of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// True or false.
    Bool,
    /// An integer of any size.
    Int,
    /// A real number.
    Real,
}

/// A handle on a term. It belongs to the solver that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

/// A declared constant or a bound variable. A bound one belongs to exactly one quantifier node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub(super) u32);

/// Values for variables, with 0 and 1 for a Boolean. A variable that is missing is 0.
pub type Assignment = FxHashMap<Var, Rational>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Forall,
    Exists,
}

/// The operations that all notation comes down to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Not,
    /// Any number of arguments, as for `Or`, `Add` and `Mul`.
    And,
    Or,
    /// Equality of two Booleans.
    Iff,
    /// A test and two branches, both Boolean or both numeric.
    Ite,
    /// A comparison of two numbers, as are `Lt` and `Eq`.
    Le,
    Lt,
    Eq,
    Neg,
    Add,
    Mul,
    Div,
    /// Euclidean, as is `Mod`.
    IntDiv,
    Mod,
    Pow,
    Min,
    Max,
    Atan2,
    Pi,
    Call(Function),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Bool(bool),
    /// A constant, and whether it is an `Int` or a `Real`.
    Number(Box<Rational>, Sort),
    Var(Var),
    Apply(Op, SmallVec<[Term; 4]>),
    /// Bounds on a binder are part of the body: a premise of `forall`, a conjunct of `exists`.
    Bind(Quantifier, Box<[Var]>, Term),
}

/// The size of an arena at some moment, to go back to.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    terms: usize,
    variables: usize,
    constant_bits: usize,
}

/// Equal terms share one node, and a node's children come before it.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    nodes: IndexSet<Node, FxBuildHasher>,
    /// For each node, its sort and whether it is discrete.
    facts: Vec<(Sort, bool)>,
    /// Each with its sort, and whether it is a function's parameter.
    variables: Vec<(Box<str>, Sort, bool)>,
    constant_bits: usize,
}

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Terms {
    pub fn node(&self, term: Term) -> &Node {
        &self.nodes[term.0 as usize]
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.facts[term.0 as usize].0
    }

    /// Whether a numeric term is an `Int`, or rational arithmetic on `Int`s and constants alone.
    /// δ does not weaken a comparison of two such terms.
    pub fn is_discrete(&self, term: Term) -> bool {
        self.facts[term.0 as usize].1
    }

    pub fn children(&self, term: Term) -> &[Term] {
        match self.node(term) {
            Node::Apply(_, arguments) => arguments,
            Node::Bind(_, _, body) => std::slice::from_ref(body),
            Node::Bool(_) | Node::Number(..) | Node::Var(_) => &[],
        }
    }

    /// Every subterm of `roots`, once, and after its children.
    pub fn subterms(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        post_order(roots, |term, found| found.extend(self.children(term)))
    }

    pub fn as_number(&self, term: Term) -> Option<&Rational> {
        match self.node(term) {
            Node::Number(value, _) => Some(value),
            _ => None,
        }
    }

    pub fn name(&self, var: Var) -> &str {
        &self.variables[var.index()].0
    }

    pub fn var_sort(&self, var: Var) -> Sort {
        self.variables[var.index()].1
    }

    pub fn variable_count(&self) -> usize {
        self.variables.len()
    }

    /// The variables that no quantifier or function binds, in order.
    pub fn free_variables(&self) -> Vec<Var> {
        let mut is_free: Vec<bool> = self.variables.iter().map(|entry| !entry.2).collect();
        for node in &self.nodes {
            if let Node::Bind(_, variables, _) = node {
                variables.iter().for_each(|var| is_free[var.index()] = false);
            }
        }
        (0..self.variables.len() as u32).map(Var).filter(|var| is_free[var.index()]).collect()
    }

    /// A variable that is distinct from all others, whatever their names.
    pub fn new_var(&mut self, name: &str, sort: Sort) -> Var {
        self.variables.push((name.into(), sort, false));
        Var(self.variables.len() as u32 - 1)
    }

    /// A variable that each call of a function replaces.
    pub fn new_parameter(&mut self, name: &str, sort: Sort) -> Var {
        self.variables.push((name.into(), sort, true));
        Var(self.variables.len() as u32 - 1)
    }

    pub fn var(&mut self, var: Var) -> Term {
        self.intern(Node::Var(var))
    }

    pub fn boolean(&mut self, value: bool) -> Term {
        self.intern(Node::Bool(value))
    }

    /// A constant of `sort`, which is `Int` only if the value is an integer.
    pub fn number(&mut self, value: Rational, sort: Sort) -> Term {
        debug_assert!(sort == Sort::Real || (sort == Sort::Int && value.is_int()));
        self.intern(Node::Number(Box::new(value), sort))
    }

    /// Quantifies a Boolean `body` over variables that no other quantifier binds.
    pub fn bind(&mut self, quantifier: Quantifier, variables: &[Var], body: Term) -> Term {
        self.intern(Node::Bind(quantifier, variables.into(), body))
    }

    pub fn mark(&self) -> Mark {
        Mark { terms: self.nodes.len(), variables: self.variables.len(), constant_bits: self.constant_bits }
    }

    /// Forgets every term and variable made since `mark`.
    pub fn truncate(&mut self, mark: Mark) {
        self.nodes.truncate(mark.terms);
        self.facts.truncate(mark.terms);
        self.variables.truncate(mark.variables);
        self.constant_bits = mark.constant_bits;
    }

    /// The number of distinct terms.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The storage that all the constants take.
    pub fn constant_bits(&self) -> usize {
        self.constant_bits
    }

    pub(super) fn intern(&mut self, node: Node) -> Term {
        let (index, is_new) = self.nodes.insert_full(node);
        if is_new {
            let facts = self.facts_of(&self.nodes[index]);
            self.facts.push(facts);
            self.constant_bits += self.as_number(Term(index as u32)).map_or(0, rational::bits);
        }
        Term(index as u32)
    }

    fn facts_of(&self, node: &Node) -> (Sort, bool) {
        match node {
            Node::Bool(_) | Node::Bind(..) => (Sort::Bool, false),
            Node::Number(_, sort) => (*sort, true),
            Node::Var(var) => (self.var_sort(*var), self.var_sort(*var) == Sort::Int),
            Node::Apply(op, arguments) => {
                let sort = self.result_sort(*op, arguments);
                let operands = if *op == Op::Ite { &arguments[1..] } else { &arguments[..] };
                let is_rational = match op {
                    Op::Pow => self.is_whole(arguments[1]),
                    Op::Call(function) => *function == Function::Abs,
                    _ => !matches!(op, Op::Atan2 | Op::Pi),
                };
                let is_discrete = is_rational && operands.iter().all(|&term| self.is_discrete(term));
                (sort, sort == Sort::Int || (sort == Sort::Real && is_discrete))
            }
        }
    }

    /// Whether a term is an `Int`, or a constant such as `2.0`.
    pub fn is_whole(&self, term: Term) -> bool {
        self.sort(term) == Sort::Int || self.as_number(term).is_some_and(Rational::is_int)
    }

    /// Whether a term's form shows that it is never negative.
    fn is_unsigned(&self, term: Term) -> bool {
        matches!(self.node(term), Node::Apply(Op::Call(Function::Abs), _))
            || self.as_number(term).is_some_and(|value| !rational::is_negative(value))
    }

    pub(super) fn result_sort(&self, op: Op, arguments: &[Term]) -> Sort {
        let common = |terms: &[Term]| match self.sort(terms[0]) {
            Sort::Int if terms.iter().any(|&term| self.sort(term) == Sort::Real) => Sort::Real,
            sort => sort,
        };
        match op {
            Op::Not | Op::And | Op::Or | Op::Iff | Op::Le | Op::Lt | Op::Eq => Sort::Bool,
            Op::Ite => common(&arguments[1..]),
            Op::Neg | Op::Add | Op::Mul | Op::Mod | Op::Min | Op::Max | Op::Call(Function::Abs) => {
                common(arguments)
            }
            Op::IntDiv | Op::Call(Function::Floor) => Sort::Int,
            Op::Pow if self.is_unsigned(arguments[1]) => common(arguments),
            Op::Div | Op::Pow | Op::Atan2 | Op::Pi | Op::Call(_) => Sort::Real,
        }
    }
}
