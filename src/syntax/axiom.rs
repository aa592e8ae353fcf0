//! Functions that are declared, and then defined by one `forall` equation.
//!
//! `(forall ((x Real)) (= (f x) t))` leaves one choice for `f`, so it is read as a `define-fun`, as by z3's
//! macro finder. That is sound only if the equation covers every argument and some function meets it: `t`
//! must not mention `f`, and must have a value of `f`'s sort everywhere.

use super::error::{Fault, Flaw};
use super::function::Function;
use super::parser::{OpenCall, Parser};
use super::total::is_total;
use crate::term::{Node, Op, Quantifier, Sort, Term, Terms, Var};

impl Parser<'_, '_> {
    /// Takes an asserted `formula` as the definition of the open call in it. Returns false if it has none.
    pub fn axiom(&mut self, formula: Term) -> Result<bool, Fault> {
        let Some(call) = self.open_call.take() else { return Ok(false) };
        if call.labelled.iter().any(|&term| term != formula) {
            return Err(call.refusal(Flaw::Shape));
        }
        let declared = self.scope.function(call.function).clone();
        let function =
            define(&mut self.scope.terms, formula, &call, &declared).map_err(|flaw| call.refusal(flaw))?;
        self.scope.interpret(call.function, function, formula);
        Ok(true)
    }
}

fn define(terms: &mut Terms, formula: Term, call: &OpenCall, declared: &Function) -> Result<Function, Flaw> {
    let (mut bound, mut equation) = (Vec::<Var>::new(), formula);
    while let Node::Bind(Quantifier::Forall, variables, body) = terms.node(equation) {
        bound.extend(variables);
        equation = *body;
    }
    if bound.is_empty() {
        return Err(Flaw::Undefined);
    }
    let body = other_side(terms, equation, call.result).ok_or(Flaw::Shape)?;
    let parameters: Vec<Var> = call.arguments.iter().map_while(|&argument| terms.as_var(argument)).collect();
    let mut sorted = parameters.clone();
    sorted.sort();
    bound.sort();
    let sorts = |variables: &[Var]| variables.iter().map(|&var| terms.var_sort(var)).collect::<Vec<_>>();
    if sorted != bound || sorts(&parameters) != sorts(&declared.parameters) {
        Err(Flaw::Arguments)
    } else if terms.subterms([body]).contains(&call.result) {
        Err(Flaw::Recursion)
    } else if declared.sort == Sort::Int && !terms.is_whole(body) {
        Err(Flaw::Fraction)
    } else if !is_total(terms, body) {
        Err(Flaw::Partial)
    } else {
        Ok(Function { parameters, sort: declared.sort, body: Some(body) })
    }
}

/// What `equation` says that `side` equals.
fn other_side(terms: &mut Terms, equation: Term, side: Term) -> Option<Term> {
    match terms.node(equation) {
        _ if equation == side => Some(terms.boolean(true)),
        Node::Apply(Op::Not, operand) if operand[0] == side => Some(terms.boolean(false)),
        Node::Apply(Op::Eq | Op::Iff, sides) => Some(sides[1 - sides.iter().position(|&term| term == side)?]),
        _ => None,
    }
}
