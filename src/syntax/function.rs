//! The functions that a term may call, beyond the built-in operators.

use std::cmp::Ordering;

use crate::term::{Op, Operator, Rational, Sort, SortError, Term, Terms, Var};

/// A `define-fun`, which each call expands.
#[derive(Clone, Debug)]
pub struct Function {
    pub parameters: Vec<Var>,
    pub body: Term,
}

impl Function {
    pub fn expand(&self, terms: &mut Terms, arguments: &[Term]) -> Result<Term, SortError> {
        check_arity(self.parameters.len(), arguments.len())?;
        let pairs: Vec<(Var, Term)> =
            self.parameters.iter().copied().zip(arguments.iter().copied()).collect();
        for (argument, &(parameter, term)) in pairs.iter().enumerate() {
            let found = terms.sort(term);
            terms.var_sort(parameter).admit(found).map_err(|expected| SortError::Mismatch {
                argument,
                expected,
                found,
            })?;
        }
        Ok(terms.substitute(self.body, &pairs))
    }
}

/// What can be applied to arguments.
#[derive(Clone, Copy, Debug)]
pub enum Callee {
    BuiltIn(Operator),
    /// `(_ divisible n)`.
    Divisible(Term),
    /// An index among the scope's functions.
    Defined(usize),
}

pub fn divisible(terms: &mut Terms, arguments: &[Term], divisor: Term) -> Result<Term, SortError> {
    check_arity(1, arguments.len())?;
    let remainder = terms.apply(Operator::Plain(Op::Mod), &[arguments[0], divisor])?;
    let zero = terms.number(Rational::ZERO, Sort::Int);
    Ok(terms.op(Op::Eq, &[remainder, zero]))
}

fn check_arity(arity: usize, found: usize) -> Result<(), SortError> {
    match found.cmp(&arity) {
        Ordering::Less => Err(SortError::TooFew { least: arity, found }),
        Ordering::Equal => Ok(()),
        Ordering::Greater => Err(SortError::TooMany { most: arity, found }),
    }
}
