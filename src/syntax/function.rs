//! The functions that a term may call, beyond the built-in operators.

use crate::term::{Op, Operator, Rational, Sort, SortError, Term, Terms, Var};

/// A function with parameters. Each call of one that has a body expands it.
#[derive(Clone, Debug)]
pub struct Function {
    pub parameters: Vec<Var>,
    /// As declared. An `Int` body may stand for a `Real`.
    pub sort: Sort,
    /// `None` if it is only declared.
    pub body: Option<Term>,
}

impl Function {
    /// A call of a function without a body is a new variable, which must not reach the search.
    pub fn expand(&self, terms: &mut Terms, arguments: &[Term]) -> Result<Term, SortError> {
        check_arity(self.parameters.len(), arguments.len())?;
        let pairs: Vec<(Var, Term)> =
            self.parameters.iter().copied().zip(arguments.iter().copied()).collect();
        for (argument, &(parameter, term)) in pairs.iter().enumerate() {
            SortError::check_sort(terms.var_sort(parameter), terms.sort(term), argument)?;
        }
        let Some(body) = self.body else {
            let result = terms.new_var("", self.sort);
            return Ok(terms.var(result));
        };
        Ok(terms.substitute(body, &pairs))
    }
}

/// What can be applied to arguments.
#[derive(Clone, Copy, Debug)]
pub enum Callee {
    BuiltIn(Operator),
    /// `(_ divisible n)`.
    Divisible(Term),
    /// z3's `(_ at-most k)`, `(_ pble k w...)` and their kin. The indices come as the first arguments.
    PseudoBoolean {
        comparison: Operator,
        /// How many follow the bound; `None` if each formula counts as 1.
        weights: Option<usize>,
    },
    /// An index among the scope's functions.
    Defined(usize),
}

pub fn divisible(terms: &mut Terms, arguments: &[Term], divisor: Term) -> Result<Term, SortError> {
    check_arity(1, arguments.len())?;
    let remainder = terms.apply(Operator::Plain(Op::Mod), &[arguments[0], divisor])?;
    let zero = terms.number(Rational::ZERO, Sort::Int);
    Ok(terms.op(Op::Eq, &[remainder, zero]))
}

/// Compares the weight of the true formulas with a bound. `arguments` are the bound, any weights, and the formulas.
pub fn pseudo_boolean(
    terms: &mut Terms,
    comparison: Operator,
    weights: Option<usize>,
    arguments: &[Term],
) -> Result<Term, SortError> {
    let (indices, formulas) = arguments.split_at(1 + weights.unwrap_or(0));
    check_arity(weights.unwrap_or(formulas.len()), formulas.len())?;
    let [zero, one] = [Rational::ZERO, Rational::ONE].map(|n| terms.number(n, Sort::Int));
    let mut summands = Vec::new();
    for (position, &formula) in formulas.iter().enumerate() {
        SortError::check_sort(Sort::Bool, terms.sort(formula), indices.len() + position)?;
        summands.push(terms.op(Op::Ite, &[formula, *indices.get(1 + position).unwrap_or(&one), zero]));
    }
    let sum = terms.op(Op::Add, if summands.is_empty() { std::slice::from_ref(&zero) } else { &summands });
    terms.apply(comparison, &[sum, indices[0]])
}

fn check_arity(arity: usize, found: usize) -> Result<(), SortError> {
    SortError::check_arity((arity, arity), found)
}
