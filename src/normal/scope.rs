//! Moving quantifiers: in as far as they go, or out to become unknowns.

use rustc_hash::FxHashSet;

use super::{Formula, Formulas, Logic};
use crate::term::expr::Substitution;
use crate::term::{Quantifier, Var};

/// How many connectives deep a quantifier is pushed.
const MAX_DEPTH: usize = 8;

impl Formulas {
    /// The variables of `root` that no quantifier in it binds, in order.
    pub fn free_variables(&self, root: Formula) -> Vec<Var> {
        let bound = |formula| {
            if let Logic::Bind(_, variables, _) = self.logic(formula) { &variables[..] } else { &[] }
        };
        let bound: FxHashSet<Var> = self.reachable([root]).into_iter().flat_map(bound).copied().collect();
        self.variables([root]).into_iter().filter(|var| !bound.contains(var)).collect()
    }

    /// Replaces each quantifier of this kind that is under no other, given its variables and its body.
    pub(super) fn map_outermost(
        &mut self,
        root: Formula,
        kind: Quantifier,
        mut replace: impl FnMut(&mut Self, &[Var], Formula) -> Formula,
    ) -> Formula {
        self.rebuild(
            root,
            false,
            |logic| matches!(logic, Logic::Bind(..)),
            |formulas, leaf| match formulas.logic(leaf).clone() {
                Logic::Bind(quantifier, variables, body) if quantifier == kind => {
                    replace(formulas, &variables, body)
                }
                _ => leaf,
            },
        )
    }

    /// New variables in place of `variables`, and `body` over them.
    pub(super) fn renamed(&mut self, variables: &[Var], body: Formula) -> (Box<[Var]>, Formula) {
        let exprs = &mut self.exprs;
        let copies: Box<[Var]> =
            variables.iter().map(|&var| exprs.new_var(exprs.sort(var), exprs.origin(var))).collect();
        let mut renaming: Substitution =
            variables.iter().zip(&copies).map(|(&var, &copy)| (var, exprs.var(copy))).collect();
        (copies, self.substitute(body, &mut renaming))
    }

    /// `root` with new unknowns for each `exists` that is under no `forall`.
    pub fn skolemise(&mut self, mut root: Formula) -> Formula {
        loop {
            let next = self.map_outermost(root, Quantifier::Exists, |formulas, variables, body| {
                formulas.renamed(variables, body).1
            });
            if std::mem::replace(&mut root, next) == next {
                return root;
            }
        }
    }

    /// That `body` holds for some values of `variables`, with what does not depend on them left outside.
    pub(super) fn exists(&mut self, variables: &[Var], body: Formula, depth: usize) -> Formula {
        let occurring = |formulas: &Self, part| {
            formulas.variables([part]).into_iter().filter(|var| variables.contains(var)).collect::<Vec<_>>()
        };
        let mut inner = body;
        let mut outer = None;
        if let Logic::Join(connective, _) = *self.logic(body) {
            let (mut rest, own): (Vec<_>, Vec<_>) =
                self.parts(connective, body).into_iter().partition(|&part| occurring(self, part).is_empty());
            if let [only] = own[..]
                && depth < MAX_DEPTH
            {
                rest.push(self.exists(variables, only, depth + 1));
                return self.join(connective, rest);
            }
            (inner, outer) = (self.join(connective, own), Some((connective, rest)));
        }
        let (copies, inner) = self.renamed(&occurring(self, inner), inner);
        let bound = self.bind(Quantifier::Exists, copies, inner);
        outer.map_or(bound, |(connective, rest)| self.join(connective, rest.into_iter().chain([bound])))
    }
}
