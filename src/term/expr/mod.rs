//! Simplified numeric expressions: what the search works on.
//!
//! An expression has the value of the term that it came from wherever that term is defined. It may
//! be defined in more places (`x / x` is 1), so the normaliser states each domain separately.

mod factor;
mod rewrite;
mod simplify;
mod tangent;
mod value;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub use rewrite::Substitution;
pub use value::Value;

use super::{Rational, Sort, Terms, Var, post_order, rational};
use crate::interval::{Binary, Function, Interval};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Expr(u32);

impl Expr {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Const(Box<Rational>),
    Var(Var),
    Pi,
    /// Distinct summands in order, each with a `Const` coefficient. The summand [`Expr::ONE`]
    /// carries the constant.
    Sum(Box<[(Expr, Expr)]>),
    /// Distinct factors in order, each with its exponent.
    Product(Box<[(Expr, i32)]>),
    Unary(Function, Expr),
    Binary(Binary, Expr, Expr),
}

#[derive(Clone, Copy, Debug)]
struct Facts {
    range: Interval,
    is_closed: bool,
    is_integer: bool,
}

/// Equal expressions share one node, and a node's children come before it.
#[derive(Debug)]
pub struct Exprs {
    shapes: IndexSet<Shape, FxBuildHasher>,
    facts: Vec<Facts>,
    /// For each variable, its sort and the user's variable that it is or copies.
    variables: Vec<(Sort, Option<Var>)>,
}

impl Exprs {
    /// An arena with the variables of `terms`. A Boolean is an integer here, 0 or 1.
    pub fn new(terms: &Terms) -> Self {
        let variables = (0..terms.variable_count() as u32).map(|i| (terms.var_sort(Var(i)), Some(Var(i))));
        let mut exprs =
            Self { shapes: IndexSet::default(), facts: Vec::new(), variables: variables.collect() };
        for value in [Rational::ZERO, Rational::ONE] {
            exprs.intern(Shape::Const(Box::new(value)));
        }
        exprs
    }

    pub fn shape(&self, expr: Expr) -> &Shape {
        &self.shapes[expr.0 as usize]
    }

    /// Encloses the values over all assignments.
    pub fn range(&self, expr: Expr) -> Interval {
        self.facts[expr.0 as usize].range
    }

    /// Whether no variable occurs.
    pub fn is_closed(&self, expr: Expr) -> bool {
        self.facts[expr.0 as usize].is_closed
    }

    /// Whether every value is an integer.
    pub fn is_integer(&self, expr: Expr) -> bool {
        self.facts[expr.0 as usize].is_integer
    }

    pub fn as_const(&self, expr: Expr) -> Option<&Rational> {
        match self.shape(expr) {
            Shape::Const(value) => Some(value),
            _ => None,
        }
    }

    pub fn as_var(&self, expr: Expr) -> Option<Var> {
        match self.shape(expr) {
            Shape::Var(var) => Some(*var),
            _ => None,
        }
    }

    /// The value of a coefficient of a sum.
    pub fn coefficient(&self, expr: Expr) -> &Rational {
        self.as_const(expr).expect("a coefficient is a constant")
    }

    /// Any expression seen as a sum: each summand with its coefficient.
    pub fn summands(&self, expr: Expr) -> impl Iterator<Item = (Expr, Expr)> + Clone {
        let (many, one) = match self.shape(expr) {
            Shape::Sum(summands) => (&summands[..], None),
            Shape::Const(_) => (&[][..], (expr != Expr::ZERO).then_some((Expr::ONE, expr))),
            _ => (&[][..], Some((expr, Expr::ONE))),
        };
        many.iter().copied().chain(one)
    }

    /// Pushes the operands of `expr` onto `found`.
    pub fn children(&self, expr: Expr, found: &mut Vec<Expr>) {
        match self.shape(expr) {
            Shape::Const(_) | Shape::Var(_) | Shape::Pi => {}
            Shape::Sum(summands) => found.extend(summands.iter().map(|&(summand, _)| summand)),
            Shape::Product(factors) => found.extend(factors.iter().map(|&(factor, _)| factor)),
            Shape::Unary(_, a) => found.push(*a),
            Shape::Binary(_, a, b) => found.extend([*a, *b]),
        }
    }

    /// The subexpressions of `roots`, each after its children. A closed one counts as a leaf.
    pub fn reachable(&self, roots: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
        post_order(roots, |expr, found| {
            if !self.is_closed(expr) {
                self.children(expr, found);
            }
        })
    }

    /// The variables that occur in `roots`, in order.
    pub fn variables(&self, roots: impl IntoIterator<Item = Expr>) -> Vec<Var> {
        let mut found: Vec<Var> = self.reachable(roots).into_iter().filter_map(|e| self.as_var(e)).collect();
        found.sort_unstable();
        found
    }

    pub fn sort(&self, var: Var) -> Sort {
        self.variables[var.index()].0
    }

    /// The user's variable that `var` is or copies.
    pub fn origin(&self, var: Var) -> Option<Var> {
        self.variables[var.index()].1
    }

    /// All the values that the sort of `var` allows.
    pub fn domain(&self, var: Var) -> Interval {
        if self.sort(var) == Sort::Bool { Interval::new(0.0, 1.0) } else { Interval::ENTIRE }
    }

    pub fn new_var(&mut self, sort: Sort, origin: Option<Var>) -> Var {
        self.variables.push((sort, origin));
        Var(self.variables.len() as u32 - 1)
    }

    pub fn var(&mut self, var: Var) -> Expr {
        self.intern(Shape::Var(var))
    }

    pub fn constant(&mut self, value: Rational) -> Expr {
        if value.is_one() { Expr::ONE } else { self.intern(Shape::Const(Box::new(value))) }
    }

    pub fn pi(&mut self) -> Expr {
        self.intern(Shape::Pi)
    }

    /// The number of distinct expressions.
    pub fn size(&self) -> usize {
        self.shapes.len()
    }

    fn intern(&mut self, shape: Shape) -> Expr {
        let (index, is_new) = self.shapes.insert_full(shape);
        if is_new {
            let facts = self.facts_of(&self.shapes[index]);
            self.facts.push(facts);
        }
        Expr(index as u32)
    }

    fn facts_of(&self, shape: &Shape) -> Facts {
        let (closed, integer) = (|e| self.is_closed(e), |e| self.is_integer(e));
        let (is_closed, is_integer) = match shape {
            Shape::Const(value) => (true, value.is_int()),
            Shape::Var(var) => (false, self.sort(*var) != Sort::Real),
            Shape::Pi => (true, false),
            Shape::Sum(summands) => (
                summands.iter().all(|&(e, _)| closed(e)),
                summands.iter().all(|&(e, coefficient)| integer(e) && integer(coefficient)),
            ),
            Shape::Product(factors) => {
                (factors.iter().all(|&(e, _)| closed(e)), factors.iter().all(|&(e, n)| integer(e) && n > 0))
            }
            Shape::Unary(f, a) => (closed(*a), *f == Function::Floor || (*f == Function::Abs && integer(*a))),
            Shape::Binary(f, a, b) => (
                closed(*a) && closed(*b),
                matches!(f, Binary::Max | Binary::Gate) && integer(*a) && integer(*b),
            ),
        };
        Facts { range: self.enclose(shape, |e| self.range(e)), is_closed, is_integer }
    }

    /// Encloses one node, given enclosures of its children. It is empty where the node has no value.
    fn enclose(&self, shape: &Shape, of: impl Fn(Expr) -> Interval) -> Interval {
        let defined = |x: Interval| (!x.is_empty()).then_some(x);
        let range = match shape {
            Shape::Const(value) => Some(rational::enclose(value)),
            Shape::Var(var) => Some(self.domain(*var)),
            Shape::Pi => Some(Interval::PI),
            Shape::Sum(summands) => summands.iter().try_fold(Interval::ZERO, |sum, &(e, coefficient)| {
                Some(sum + defined(of(e))? * self.range(coefficient))
            }),
            Shape::Product(factors) => factors.iter().try_fold(Interval::ONE, |product, &(e, n)| {
                Some(product * defined(defined(of(e))?.powi(n))?)
            }),
            Shape::Unary(f, a) => defined(of(*a)).map(|a| f.enclose(a)),
            Shape::Binary(f, a, b) => Some(f.enclose_partial(of(*a), of(*b))),
        };
        range.unwrap_or(Interval::EMPTY)
    }
}
