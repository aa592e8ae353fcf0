//! A term in SMT-LIB notation, cut short enough for a message.

use super::print;
use crate::term::{Node, Op, Operator, Rational, Term, Terms, rational};

/// What lies deeper than this, or later among the arguments, is left out.
const MAX_DEPTH: usize = 3;
const MAX_ARGUMENTS: usize = 4;

pub fn abridged(terms: &Terms, term: Term) -> String {
    text(terms, term, MAX_DEPTH)
}

fn text(terms: &Terms, term: Term, depth: usize) -> String {
    match terms.node(term) {
        Node::Bool(truth) => truth.to_string(),
        Node::Number(value, _) => number(value),
        Node::Var(var) => print::symbol(terms.name(*var)).into(),
        Node::Apply(Op::Pi, _) => Operator::spelling(Op::Pi).into(),
        Node::Apply(op, arguments) if depth > 0 => {
            let shown =
                arguments.iter().take(MAX_ARGUMENTS).map(|&argument| text(terms, argument, depth - 1));
            let shown: Vec<String> =
                shown.chain((arguments.len() > MAX_ARGUMENTS).then(|| "...".into())).collect();
            format!("({} {})", Operator::spelling(*op), shown.join(" "))
        }
        Node::Apply(..) | Node::Bind(..) => "...".into(),
    }
}

fn number(value: &Rational) -> String {
    let text = print::double(rational::to_f64(value).abs());
    if rational::is_negative(value) { format!("(- {text})") } else { text }
}
