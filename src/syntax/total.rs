//! Whether a term has a value at every point, as far as its form shows.
//!
//! The signs of subterms are enough to accept `1 / (1 + exp x)` and `sqrt (x² + y²)`.

use rustc_hash::FxHashMap;

use crate::term::{Function, Node, Op, Rational, Term, Terms, rational};

/// What is known of a term's sign, from the least on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sign {
    Any,
    NotNegative,
    Positive,
}

type Signs = FxHashMap<Term, Sign>;

pub fn is_total(terms: &Terms, term: Term) -> bool {
    let mut signs = Signs::default();
    for subterm in terms.subterms([term]) {
        let sign = match terms.node(subterm) {
            Node::Apply(op, arguments) if !is_defined(terms, &signs, *op, arguments) => return false,
            Node::Apply(op, arguments) => sign(terms, &signs, *op, arguments),
            Node::Number(value, _) if value.is_zero() => Sign::NotNegative,
            Node::Number(value, _) if !rational::is_negative(value) => Sign::Positive,
            _ => Sign::Any,
        };
        signs.insert(subterm, sign);
    }
    true
}

fn is_defined(terms: &Terms, signs: &Signs, op: Op, arguments: &[Term]) -> bool {
    let is_nonzero =
        |term| signs[&term] == Sign::Positive || terms.as_number(term).is_some_and(|value| !value.is_zero());
    match (op, arguments) {
        (Op::Div | Op::IntDiv | Op::Mod, &[_, divisor]) => is_nonzero(divisor),
        (Op::Pow, &[base, exponent]) => match (signs[&base], signs[&exponent]) {
            (Sign::Positive, _) | (Sign::NotNegative, Sign::Positive) => true,
            (_, sign) => sign >= Sign::NotNegative && terms.is_whole(exponent),
        },
        (Op::Call(Function::Sqrt), [radicand]) => signs[radicand] >= Sign::NotNegative,
        (Op::Call(Function::Log), [argument]) => signs[argument] == Sign::Positive,
        (Op::Call(Function::Tan | Function::Asin | Function::Acos), _) => false,
        _ => true,
    }
}

/// The sign of an operation that is defined.
fn sign(terms: &Terms, signs: &Signs, op: Op, arguments: &[Term]) -> Sign {
    let least = |arguments: &[Term]| arguments.iter().map(|term| signs[term]).min().unwrap_or(Sign::Any);
    let greatest = arguments.iter().map(|term| signs[term]).max().unwrap_or(Sign::Any);
    let is_even = |term| terms.as_number(term).is_some_and(|n| (n / Rational::from(2)).is_int());
    match op {
        Op::Pi | Op::Call(Function::Exp | Function::Cosh) => Sign::Positive,
        Op::Call(Function::Abs | Function::Sqrt) => greatest.max(Sign::NotNegative),
        Op::Add if least(arguments) >= Sign::NotNegative => greatest,
        Op::Max => greatest,
        Op::Div | Op::Min => least(arguments),
        Op::Ite => least(&arguments[1..]),
        Op::Pow if is_even(arguments[1]) => signs[&arguments[0]].max(Sign::NotNegative),
        Op::Pow => signs[&arguments[0]],
        Op::Mul => {
            let mut unsigned: Vec<Term> =
                arguments.iter().copied().filter(|term| signs[term] == Sign::Any).collect();
            unsigned.sort();
            let are_squares = unsigned.chunk_by(Term::eq).all(|equal| equal.len() % 2 == 0);
            if are_squares { least(arguments).max(Sign::NotNegative) } else { Sign::Any }
        }
        _ => Sign::Any,
    }
}
