//! A drafted problem as standard SMT-LIB, for z3 and for the report of a failure.

use std::fmt::Write;

use dashu_base::Abs;
use rustc_hash::FxHashMap;

use super::draw::Draft;
use crate::term::{Node, Operator, Quantifier, Rational, Sort, Term, Var, rational};

impl Draft<'_> {
    pub fn script(&self) -> String {
        let mut script = String::new();
        for &var in &self.declared {
            writeln!(script, "(declare-const {})", self.sorted(var)).unwrap();
        }
        for (command, terms) in [("assert", &self.assertions), ("minimize", &self.objectives)] {
            terms.iter().for_each(|&term| writeln!(script, "({command} {})", self.text(term)).unwrap());
        }
        script + "(check-sat)\n"
    }

    pub fn text(&self, root: Term) -> String {
        let mut texts: FxHashMap<Term, String> = FxHashMap::default();
        for term in self.terms.subterms([root]) {
            let inner: Vec<&str> = self.terms.children(term).iter().map(|child| &*texts[child]).collect();
            let text = match self.terms.node(term) {
                Node::Bool(value) => value.to_string(),
                Node::Number(value, sort) => numeral(value, *sort),
                Node::Var(var) => self.terms.name(*var).to_owned(),
                Node::Apply(op, _) => format!("({} {})", Operator::spelling(*op), inner.join(" ")),
                Node::Bind(quantifier, variables, _) => {
                    let binders: Vec<String> =
                        variables.iter().map(|&var| format!("({})", self.sorted(var))).collect();
                    let keyword = if *quantifier == Quantifier::Forall { "forall" } else { "exists" };
                    format!("({keyword} ({}) {})", binders.join(" "), inner[0])
                }
            };
            texts.insert(term, text);
        }
        texts[&root].clone()
    }

    fn sorted(&self, var: Var) -> String {
        format!("{} {:?}", self.terms.name(var), self.terms.var_sort(var))
    }
}

fn numeral(value: &Rational, sort: Sort) -> String {
    let size = value.clone().abs();
    let text = match sort {
        Sort::Int => size.to_string(),
        _ if size.is_int() => format!("{size}.0"),
        _ => format!("(/ {}.0 {}.0)", size.numerator(), size.denominator()),
    };
    if rational::is_negative(value) { format!("(- {text})") } else { text }
}
