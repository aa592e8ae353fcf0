//! Simplification keeps a term's value and its domain. Rules fire on one operator applied to
//! another, so these tests stack operators, where the other generators would seldom meet a rule.

use super::draw::{Choices, Draft, Kind, ratio};
use super::for_all;
use crate::check::{Goal, Point, Truth, Value};
use crate::normal::{Formula, Reading, normalise};
use crate::search::Settings;
use crate::term::expr::Substitution;
use crate::term::{Grade, Operator, Sort, Term, Totality, rational};

/// Every way to put one more operator on `inner`.
fn wrappings(draft: &mut Draft, inner: Term, other: Term) -> Vec<Term> {
    let constants =
        [(2, 1), (3, 1), (0, 1), (-1, 1), (-2, 1), (1, 2), (-3, 2)].map(|(a, b)| draft.number(ratio(a, b)));
    let mut found = Vec::new();
    for name in ["-", "abs", "to_int", "sqrt", "exp", "log", "sin", "cos", "tan", "asin", "atan", "cosh"] {
        found.push(draft.apply(name, &[inner]));
    }
    found.extend(constants.map(|exponent| draft.apply("^", &[inner, exponent])));
    for name in ["+", "-", "*", "/", "^", "min", "max", "div", "mod", "atan2"] {
        let operator = Operator::named(name).unwrap();
        let pairs = [[inner, inner], [inner, other], [other, inner], [inner, constants[4]]];
        found.extend(pairs.map(|pair| draft.terms.apply(operator, &pair).unwrap()));
    }
    found
}

/// Sets the simplified term against the referee, before and after the point is substituted.
fn compare(draft: &mut Draft, term: Term) -> Result<String, String> {
    let is_defined = draft.apply("=", &[term, term]);
    let (mut formulas, normal) = normalise(
        &draft.terms,
        &[],
        &[term],
        Reading { totality: Totality::None, assumes_zero: true },
        &|| false,
    )
    .unwrap();
    let point = draft.point.iter().map(|(&var, value)| (var, formulas.exprs.constant(value.clone())));
    let mut fixing: Substitution = point.collect();
    let (domain, expr) =
        (formulas.substitute(normal.objectives[0].guard, &mut fixing), normal.objectives[0].value);
    let folded = fixing.apply(&mut formulas.exprs, expr);
    let fault = |what: String| Err(format!("{} at {:?}: {what}", draft.text(term), draft.point));

    let truth = Point::new(&draft.terms, &draft.point, 0.0, Totality::None)
        .judge(&[Goal::holds(is_defined)], |_| Truth::UNKNOWN)[0];
    let is_defined =
        (truth.least == Grade::Exact || truth.most < Grade::Exact).then_some(truth.least == Grade::Exact);
    let (lo, hi) = match (is_defined, draft.value(term, &draft.point)) {
        (Some(false), _) if domain == Formula::TRUE => {
            return fault("the domain grew".into());
        }
        (Some(true), _) if domain == Formula::FALSE => {
            return fault("the domain shrank".into());
        }
        (Some(true), Value::Exact(value)) => (rational::enclose(&value).lo, rational::enclose(&value).hi),
        (Some(true), Value::Enclosed(range)) => (range.lo, range.hi),
        _ => return Ok("undefined".into()),
    };
    let mut values = formulas.exprs.evaluate(&[expr, folded], &draft.point).into_iter();
    match values.find(|value| value.enclosure().hi < lo || hi < value.enclosure().lo) {
        Some(value) => fault(format!("{value:?} is not in [{lo}, {hi}]")),
        None => Ok("same value".into()),
    }
}

#[test]
fn every_pair_of_operators_keeps_its_value_and_domain() {
    let mut draft = Draft::new(Choices([].iter()), Kind::Partial);
    let other = draft.term(Kind::Partial, 0);
    for (sort, values) in [(Sort::Real, [(-7, 3), (0, 1), (2, 5)]), (Sort::Int, [(-3, 1), (0, 1), (4, 1)])] {
        let var = draft.terms.new_var("t", sort);
        let variable = draft.terms.var(var);
        for inner in wrappings(&mut draft, variable, other) {
            for term in wrappings(&mut draft, inner, other) {
                for (numerator, denominator) in values {
                    draft.point.insert(var, ratio(numerator, denominator));
                    compare(&mut draft, term).unwrap();
                }
            }
        }
    }
}

#[test]
fn taller_stacks_keep_their_value_and_domain() {
    for_all(
        &[Kind::Partial],
        |_: &mut Draft, _: &mut Settings| {},
        |draft, _| {
            let mut term = draft.term(Kind::Partial, 0);
            let mut label = String::new();
            for _ in 0..5 {
                let other = draft.term(Kind::Partial, 0);
                let choices = wrappings(draft, term, other);
                term = draft.choices.pick(&choices);
                label = compare(draft, term)?;
            }
            Ok(label)
        },
    );
}
