//! The search's expressions and formulas as the checker's terms. Each has the same value wherever it is defined.

use rustc_hash::FxHashMap;

use crate::check::graph::{Graph, ONE, TRUE, ZERO};
use crate::interval::Binary;
use crate::normal::{Atom, Connective, Formula, Formulas, Logic, Relation};
use crate::proof::{Comparison, Node, Ref};
use crate::term::expr::{Expr, Exprs, Shape};
use crate::term::{Rational, Sort, Var, post_order};

/// The term for each variable.
pub type Meaning<'a> = &'a dyn Fn(Var) -> Ref;

pub fn term(graph: &mut Graph, exprs: &Exprs, root: Expr, meaning: Meaning) -> Option<Ref> {
    let mut images: FxHashMap<Expr, Ref> = FxHashMap::default();
    for expr in post_order([root], |expr, found| exprs.children(expr, found)) {
        let node = match *exprs.shape(expr) {
            Shape::Const(ref value) => Node::Sum((**value).clone(), Vec::new()),
            Shape::Var(var) if exprs.sort(var) == Sort::Bool => {
                Node::Ite(graph.sign(meaning(var), Comparison::AtMost), ZERO, ONE)
            }
            Shape::Var(var) => Node::Product(vec![(meaning(var), 1)]),
            Shape::Pi => Node::Pi,
            Shape::Sum(ref summands) => Node::Sum(
                Rational::ZERO,
                summands.iter().map(|&(e, c)| (exprs.coefficient(c).clone(), images[&e])).collect(),
            ),
            Shape::Product(ref factors) => {
                let power = |&(e, n): &(Expr, i32)| {
                    let exponent = graph.number(n.into());
                    (graph.build(Node::Pow(images[&e], exponent)), 1)
                };
                Node::Product(factors.iter().map(power).collect())
            }
            Shape::Unary(function, a) => Node::Call(function, images[&a]),
            Shape::Binary(Binary::Max, a, b) => Node::Max(images[&a], images[&b]),
            Shape::Binary(Binary::Pow, a, b) => Node::Pow(images[&a], images[&b]),
            Shape::Binary(Binary::Atan2, a, b) => Node::Atan2(images[&a], images[&b]),
            Shape::Binary(Binary::Gate, a, b) => {
                Node::Ite(graph.sign(images[&b], Comparison::Equal), ZERO, images[&a])
            }
            Shape::Binary(Binary::AnyIfZero, ..) => return None,
        };
        images.insert(expr, graph.build(node));
    }
    Some(images[&root])
}

pub fn atom(graph: &mut Graph, exprs: &Exprs, atom: Atom, meaning: Meaning) -> Option<Ref> {
    let side = term(graph, exprs, atom.expr, meaning)?;
    Some(match atom.relation {
        Relation::Le => graph.sign(side, Comparison::AtMost),
        Relation::Lt => !graph.sign(side, Comparison::AtLeast),
        Relation::Eq => graph.sign(side, Comparison::Equal),
        Relation::Ne => !graph.sign(side, Comparison::Equal),
    })
}

/// None if it has a quantifier.
pub fn formula(graph: &mut Graph, formulas: &Formulas, root: Formula, meaning: Meaning) -> Option<Ref> {
    formula_with(graph, formulas, root, |graph, own| atom(graph, &formulas.exprs, own, meaning))
}

/// The same, given the image of each atom.
pub fn formula_with(
    graph: &mut Graph,
    formulas: &Formulas,
    root: Formula,
    image: impl Fn(&mut Graph, Atom) -> Option<Ref>,
) -> Option<Ref> {
    let mut images: FxHashMap<Formula, Ref> = FxHashMap::default();
    for formula in formulas.reachable([root]) {
        let parts = formulas.children(formula).iter().map(|part| images[part]);
        let image = match formulas.logic(formula) {
            _ if formula == Formula::TRUE || formula == Formula::FALSE => {
                TRUE.negated_if(formula == Formula::FALSE)
            }
            Logic::Atom(atom) => image(graph, *atom)?,
            Logic::Join(Connective::And, _) => graph.and(parts),
            Logic::Join(Connective::Or, _) => graph.or(parts),
            _ => return None,
        };
        images.insert(formula, image);
    }
    Some(images[&root])
}
