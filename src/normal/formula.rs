//! Hash-consed formulas in negation normal form, over atoms that compare an expression with zero.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Atom, Relation, Role};
use crate::term::expr::{Expr, Exprs, Substitution, Value};
use crate::term::{Assignment, Quantifier, Terms, Var, post_order};
use crate::threshold::Threshold;

/// A longer conjunction or disjunction stays whole inside another, so that nesting costs linear time.
const MAX_FLATTENED: Threshold = Threshold::new(32, 1);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Formula(u32);

impl Formula {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn constant(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Connective {
    And,
    Or,
}

impl Connective {
    pub fn dual(self) -> Self {
        if self == Self::And { Self::Or } else { Self::And }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Logic {
    Atom(Atom),
    Join(Connective, Box<[Formula]>),
    /// In order, the variables. Once clauses are made, it occurs only within their bodies.
    Bind(Quantifier, Box<[Var]>, Formula),
}

#[derive(Debug)]
pub struct Formulas {
    pub exprs: Exprs,
    nodes: IndexSet<Logic, FxBuildHasher>,
}

impl Formulas {
    pub fn new(terms: &Terms) -> Self {
        let constants =
            [Connective::And, Connective::Or].map(|connective| Logic::Join(connective, Box::default()));
        Self { exprs: Exprs::new(terms), nodes: constants.into_iter().collect() }
    }

    pub fn logic(&self, formula: Formula) -> &Logic {
        &self.nodes[formula.0 as usize]
    }

    pub fn as_atom(&self, formula: Formula) -> Option<Atom> {
        match self.logic(formula) {
            Logic::Atom(atom) => Some(*atom),
            _ => None,
        }
    }

    pub fn children(&self, formula: Formula) -> &[Formula] {
        match self.logic(formula) {
            Logic::Atom(_) => &[],
            Logic::Join(_, parts) => parts,
            Logic::Bind(.., body) => std::slice::from_ref(body),
        }
    }

    /// Every subformula of `roots`, once, and after its children.
    pub fn reachable(&self, roots: impl IntoIterator<Item = Formula>) -> Vec<Formula> {
        post_order(roots, |formula, found| found.extend(self.children(formula)))
    }

    pub fn is_quantified(&self, root: Formula) -> bool {
        self.reachable([root]).into_iter().any(|formula| matches!(self.logic(formula), Logic::Bind(..)))
    }

    /// Those of `formulas` that are atoms.
    pub fn only_atoms(&self, formulas: &[Formula]) -> Vec<Atom> {
        formulas.iter().filter_map(|&formula| self.as_atom(formula)).collect()
    }

    /// The atoms that occur in `roots`.
    pub fn atoms(&self, roots: impl IntoIterator<Item = Formula>) -> Vec<Atom> {
        self.only_atoms(&self.reachable(roots))
    }

    /// The variables that occur in `roots`, in order.
    pub fn variables(&self, roots: impl IntoIterator<Item = Formula>) -> Vec<Var> {
        self.exprs.variables(self.atoms(roots).into_iter().map(|atom| atom.expr))
    }

    /// The conjuncts or the disjuncts of `root`, through any nesting.
    pub fn parts(&self, connective: Connective, root: Formula) -> Vec<Formula> {
        let is_nested = |formula| matches!(self.logic(formula), Logic::Join(own, _) if *own == connective);
        let mut parts = post_order([root], |formula, found| {
            if is_nested(formula) {
                found.extend(self.children(formula));
            }
        });
        parts.retain(|&formula| !is_nested(formula));
        parts
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        self.join(Connective::And, parts)
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        self.join(Connective::Or, parts)
    }

    pub fn join(&mut self, connective: Connective, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let absorbing = Formula::constant(connective == Connective::Or);
        let mut flat = Vec::new();
        for part in parts {
            match self.logic(part) {
                _ if part == absorbing => return absorbing,
                Logic::Join(own, inner) if *own == connective && inner.len() <= MAX_FLATTENED.get() => {
                    flat.extend(inner)
                }
                _ => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        if let [only] = flat[..] { only } else { self.intern(Logic::Join(connective, flat.into())) }
    }

    /// Takes out of each disjunction among the conjuncts of `root` what all its cases share, as in
    /// (a ∧ b) ∨ (a ∧ c) = a ∧ (b ∨ c). A negated pair of implications has its domain in that place.
    pub fn hoist(&mut self, root: Formula) -> Formula {
        let conjuncts = self.parts(Connective::And, root);
        let hoisted: Vec<Formula> =
            conjuncts.iter().map(|&conjunct| self.hoist_from(conjunct).unwrap_or(conjunct)).collect();
        if hoisted == conjuncts { root } else { self.and(hoisted) }
    }

    fn hoist_from(&mut self, disjunction: Formula) -> Option<Formula> {
        let Logic::Join(Connective::Or, cases) = self.logic(disjunction) else { return None };
        let (mut split, mut shared) = (Vec::new(), None::<FxHashSet<Formula>>);
        for &case in cases {
            let parts = self.parts(Connective::And, case);
            let is_shared = |part: &Formula| shared.as_ref().is_none_or(|shared| shared.contains(part));
            let left: FxHashSet<Formula> = parts.iter().copied().filter(is_shared).collect();
            if left.is_empty() {
                return None;
            }
            shared = Some(left);
            split.push(parts);
        }
        let shared = shared?;
        let rests: Vec<Formula> = split
            .into_iter()
            .map(|parts| self.and(parts.into_iter().filter(|part| !shared.contains(part))))
            .collect();
        let rest = self.or(rests);
        Some(self.and(shared.into_iter().chain([rest])))
    }

    /// The formula of an atom that has been built before.
    pub fn keep(&mut self, atom: Atom) -> Formula {
        self.intern(Logic::Atom(atom))
    }

    pub(super) fn intern(&mut self, logic: Logic) -> Formula {
        Formula(self.nodes.insert_full(logic).0 as u32)
    }

    /// Rebuilds `root` from the leaves up. `replace` sees each formula that `is_leaf`, and all atoms are.
    pub(super) fn rebuild(
        &mut self,
        root: Formula,
        dualise: bool,
        is_leaf: impl Fn(&Logic) -> bool,
        mut replace: impl FnMut(&mut Self, Formula) -> Formula,
    ) -> Formula {
        let mut images: FxHashMap<Formula, Formula> = FxHashMap::default();
        let inner = |formula| if is_leaf(self.logic(formula)) { &[] } else { self.children(formula) };
        for formula in post_order([root], |formula, found| found.extend(inner(formula))) {
            let image = match self.logic(formula) {
                Logic::Join(connective, parts) => {
                    let parts: Vec<Formula> = parts.iter().map(|part| images[part]).collect();
                    self.join(if dualise { connective.dual() } else { *connective }, parts)
                }
                logic @ Logic::Bind(quantifier, variables, body) if !is_leaf(logic) => {
                    let is_universal = (*quantifier == Quantifier::Forall) != dualise;
                    self.bind(
                        if is_universal { Quantifier::Forall } else { Quantifier::Exists },
                        variables.clone(),
                        images[body],
                    )
                }
                _ => replace(self, formula),
            };
            images.insert(formula, image);
        }
        images[&root]
    }

    pub fn bind(&mut self, quantifier: Quantifier, variables: Box<[Var]>, body: Formula) -> Formula {
        let is_vacuous = variables.is_empty() || body == Formula::TRUE || body == Formula::FALSE;
        if is_vacuous { body } else { self.intern(Logic::Bind(quantifier, variables, body)) }
    }

    /// Replaces each atom of `root`.
    pub fn map(&mut self, root: Formula, mut replace: impl FnMut(&mut Self, Atom) -> Formula) -> Formula {
        self.rebuild(
            root,
            false,
            |_| false,
            |formulas, leaf| formulas.as_atom(leaf).map_or(leaf, |atom| replace(formulas, atom)),
        )
    }

    /// The negation of `root`, given that of each atom.
    pub fn negate(&mut self, root: Formula, mut negate: impl FnMut(&mut Self, Atom) -> Formula) -> Formula {
        self.rebuild(
            root,
            true,
            |_| false,
            |formulas, leaf| formulas.as_atom(leaf).map_or(leaf, |atom| negate(formulas, atom)),
        )
    }

    /// The formula that holds, where every expression has a value, exactly when `root` does not.
    pub fn opposite(&mut self, root: Formula) -> Formula {
        self.negate(root, |formulas, atom| {
            let complement = formulas.complement(atom);
            formulas.atom(complement)
        })
    }

    pub fn substitute(&mut self, root: Formula, substitution: &mut Substitution) -> Formula {
        if substitution.is_empty() {
            return root;
        }
        self.map(root, |formulas, atom| match substitution.apply(&mut formulas.exprs, atom.expr) {
            expr if expr == atom.expr => formulas.keep(atom),
            expr => formulas.atom(Atom { expr, ..atom }),
        })
    }

    /// `root` with each atom exact, but for those that are spared.
    pub fn harden(&mut self, root: Formula, is_spared: impl Fn(Atom) -> bool) -> Formula {
        self.map(root, |formulas, atom| {
            formulas.atom(if is_spared(atom) { atom } else { Atom { role: Role::Exact, ..atom } })
        })
    }

    /// Whether `formula` surely fails at `point`, even with its weak atoms weakened by `tolerance`.
    pub fn fails(&self, formula: Formula, point: &Assignment, tolerance: f64) -> bool {
        let order = self.reachable([formula]);
        let exprs: Vec<Expr> = self.only_atoms(&order).iter().map(|atom| atom.expr).collect();
        let mut values = self.exprs.evaluate(&exprs, point).into_iter();
        let mut failed = FxHashSet::default();
        for formula in order {
            let has_failed = match self.logic(formula) {
                Logic::Atom(atom) => {
                    let value = values.next().expect("each atom has a value");
                    let range = value.enclosure();
                    match (value, atom.relation) {
                        (_, Relation::Ne) if atom.role == Role::Weak && tolerance > 0.0 => false,
                        (_, relation) if atom.role == Role::Weak && tolerance > 0.0 => {
                            range.lo > tolerance || (relation == Relation::Eq && range.hi < -tolerance)
                        }
                        (Value::Exact(value), relation) => !relation.holds_at(&value),
                        (_, relation) => relation.decide(range) == Some(false),
                    }
                }
                Logic::Join(Connective::And, parts) => parts.iter().any(|part| failed.contains(part)),
                Logic::Join(Connective::Or, parts) => parts.iter().all(|part| failed.contains(part)),
                Logic::Bind(..) => unreachable!("an instance has no quantifier"),
            };
            failed.extend(has_failed.then_some(formula));
        }
        failed.contains(&formula)
    }

    /// Whether `formula` surely holds at `point`, if its expressions have values there.
    pub fn holds(&mut self, formula: Formula, point: &Assignment) -> bool {
        let opposite = self.opposite(formula);
        self.fails(opposite, point, 0.0)
    }

    /// The subexpressions of `root` in which one of `variables` occurs.
    pub fn dependents(&self, root: Formula, is_chosen: impl Fn(Var) -> bool) -> FxHashSet<Expr> {
        let mut dependents = FxHashSet::default();
        let mut children = Vec::new();
        for expr in self.exprs.reachable(self.atoms([root]).into_iter().map(|atom| atom.expr)) {
            children.clear();
            self.exprs.children(expr, &mut children);
            if self.exprs.as_var(expr).is_some_and(&is_chosen)
                || children.iter().any(|e| dependents.contains(e))
            {
                dependents.insert(expr);
            }
        }
        dependents
    }
}
