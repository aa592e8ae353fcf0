//! Boolean terms to negation normal form, with existential variables made free (Skolemisation).

use rustc_hash::{FxHashMap, FxHashSet};

use super::clause::harden_bound;
use super::numeric::Cases;
use super::{Atom, Connective, Formula, Formulas, Logic, Relation, Role};
use crate::interval::{Binary, Function};
use crate::term::expr::{Expr, Shape, Substitution};
use crate::term::{Node, Op, Quantifier, Rational, Sort, Term, Terms, Var, post_order};

pub struct Translator<'a> {
    pub terms: &'a Terms,
    pub formulas: Formulas,
    pub exact: bool,
    pub is_relaxed: bool,
    pub has_quantifier: bool,
    /// Each Boolean term, and each negation of one, that is needed.
    translated: FxHashMap<(Term, bool), Formula>,
    pub cases: FxHashMap<Term, Cases>,
    /// Each variable that stands for the test of an `ite`, with the formula that its value is wrong.
    pub switches: Vec<(Var, Formula)>,
    /// See the division by zero in `numeric`.
    pub offsets: FxHashMap<Op, Expr>,
    /// The atoms that keep an argument positive, where zero is a pole.
    pub open_domains: FxHashSet<Atom>,
    /// For each existential variable, the variables that are free where it is bound.
    scopes: FxHashMap<Var, FxHashSet<Var>>,
}

impl<'a> Translator<'a> {
    pub fn new(terms: &'a Terms, exact: bool) -> Self {
        Self {
            terms,
            formulas: Formulas::new(terms),
            exact,
            is_relaxed: false,
            has_quantifier: false,
            translated: FxHashMap::default(),
            cases: FxHashMap::default(),
            switches: Vec::new(),
            offsets: FxHashMap::default(),
            open_domains: FxHashSet::default(),
            scopes: FxHashMap::default(),
        }
    }

    /// Translates every subterm, in the polarities in which it occurs.
    pub fn translate(
        &mut self,
        assertions: &[Term],
        objectives: &[Term],
        should_stop: &dyn Fn() -> bool,
    ) -> Option<()> {
        let terms = self.terms;
        let roots = assertions.iter().chain(objectives).map(|&term| (term, true));
        let order = post_order(roots, |(term, positive), found| {
            for (position, &child) in terms.children(term).iter().enumerate() {
                match terms.node(term) {
                    _ if terms.sort(child) != Sort::Bool => found.push((child, true)),
                    Node::Apply(Op::Not, _) => found.push((child, !positive)),
                    Node::Apply(op, _) if *op == Op::Iff || (*op == Op::Ite && position == 0) => {
                        found.extend([(child, true), (child, false)]);
                    }
                    _ => found.push((child, positive)),
                }
            }
        });
        for (count, (term, positive)) in order.into_iter().enumerate() {
            if count % 256 == 255 && should_stop() {
                return None;
            }
            if terms.sort(term) == Sort::Bool {
                let formula = self.boolean(term, positive);
                self.translated.insert((term, positive), formula);
            } else {
                let cases = self.numeric(term);
                self.cases.insert(term, cases);
            }
        }
        Some(())
    }

    /// The translation of a Boolean term, or of its negation.
    pub fn formula(&self, term: Term, positive: bool) -> Formula {
        self.translated[&(term, positive)]
    }

    fn boolean(&mut self, term: Term, positive: bool) -> Formula {
        match self.terms.node(term) {
            Node::Bool(value) => Formula::constant(*value == positive),
            Node::Var(var) => self.formulas.literal(*var, positive),
            Node::Bind(quantifier, variables, body) => {
                self.has_quantifier = true;
                let body = self.formula(*body, positive);
                if (*quantifier == Quantifier::Forall) == positive {
                    return self.universal(variables, body);
                }
                let free = self.free_variables(term);
                self.scopes.extend(variables.iter().map(|&var| (var, free.clone())));
                body
            }
            Node::Apply(Op::Not, arguments) => self.formula(arguments[0], !positive),
            Node::Apply(op @ (Op::And | Op::Or), arguments) => {
                let parts: Vec<Formula> =
                    arguments.iter().map(|&part| self.formula(part, positive)).collect();
                self.formulas
                    .join(if (*op == Op::And) == positive { Connective::And } else { Connective::Or }, parts)
            }
            Node::Apply(Op::Iff, sides) => {
                self.choice(sides[0], self.formula(sides[1], positive), self.formula(sides[1], !positive))
            }
            Node::Apply(Op::Ite, parts) => {
                self.choice(parts[0], self.formula(parts[1], positive), self.formula(parts[2], positive))
            }
            Node::Apply(op, sides) => self.comparison(*op, sides[0], sides[1], positive),
            Node::Number(..) => unreachable!("a number is not Boolean"),
        }
    }

    pub fn choice(&mut self, test: Term, then: Formula, otherwise: Formula) -> Formula {
        let (holds, fails) = (self.formula(test, true), self.formula(test, false));
        let branches = [self.formulas.and([holds, then]), self.formulas.and([fails, otherwise])];
        self.formulas.or(branches)
    }

    fn comparison(&mut self, op: Op, left: Term, right: Term, positive: bool) -> Formula {
        let is_discrete = self.terms.is_discrete(left) && self.terms.is_discrete(right);
        let role = if is_discrete { Role::Exact } else { Role::Weak };
        let (relation, sides) = match (op, positive) {
            (Op::Le, true) => (Relation::Le, [left, right]),
            (Op::Le, false) => (Relation::Lt, [right, left]),
            (Op::Lt, true) => (Relation::Lt, [left, right]),
            (Op::Lt, false) => (Relation::Le, [right, left]),
            (_, true) => (Relation::Eq, [left, right]),
            (_, false) => (Relation::Ne, [left, right]),
        };
        let mut alternatives = Vec::new();
        for (guard, values) in self.combinations(&sides) {
            let expr = self.formulas.exprs.subtract(values[0], values[1]);
            let atom = self.without_kink(Atom { expr, relation, role });
            alternatives.push(self.formulas.and([guard, atom]));
        }
        self.formulas.or(alternatives)
    }

    /// An upper bound on a sum with one `abs` or `max` is two smooth atoms.
    fn without_kink(&mut self, atom: Atom) -> Formula {
        let exprs = &mut self.formulas.exprs;
        let is_kink = |&(summand, coefficient): &(Expr, Expr)| {
            matches!(exprs.shape(summand), Shape::Unary(Function::Abs, _) | Shape::Binary(Binary::Max, ..))
                && exprs.range(coefficient).lo > 0.0
        };
        let kinks: Vec<(Expr, Expr)> = exprs.summands(atom.expr).filter(is_kink).collect();
        let (&[(kink, coefficient)], Relation::Le | Relation::Lt) = (&kinks[..], atom.relation) else {
            return self.formulas.atom(atom);
        };
        let pieces = match *exprs.shape(kink) {
            Shape::Binary(_, a, b) => [a, b],
            Shape::Unary(_, a) => [a, exprs.negate(a)],
            _ => unreachable!("a kink is `abs` or `max`"),
        };
        let scale: Rational = exprs.coefficient(coefficient).clone();
        let others = exprs.summands(atom.expr).filter(|&(summand, _)| summand != kink);
        let others: Vec<_> = others.map(|(e, c)| (e, exprs.coefficient(c).clone())).collect();
        let atoms = pieces.map(|piece| {
            let expr = self.formulas.exprs.sum(others.iter().cloned().chain([(piece, scale.clone())]));
            self.formulas.atom(Atom { expr, ..atom })
        });
        self.formulas.and(atoms)
    }

    /// One `forall` over fresh variables, which takes in those nested in it.
    fn universal(&mut self, binders: &[Var], body: Formula) -> Formula {
        let mut bound: FxHashSet<Var> = binders.iter().copied().collect();
        let occurring = self.formulas.variables([body]);
        let depends = |var: &Var| self.scopes.get(var).is_some_and(|free| !free.is_disjoint(&bound));
        if occurring.iter().any(depends) {
            self.is_relaxed = true;
            return Formula::TRUE;
        }
        // Once this `forall` is taken into another, its range may no longer be at the top of a clause.
        let mut disjuncts = self.formulas.parts(Connective::Or, body);
        for disjunct in &mut disjuncts {
            *disjunct = harden_bound(&mut self.formulas, *disjunct, |var| bound.contains(&var));
        }
        // A switch whose test has a bound variable takes both values, and the wrong one is excused.
        for &(switch, is_wrong) in &self.switches {
            if occurring.binary_search(&switch).is_ok()
                && self.formulas.variables([is_wrong]).iter().any(|var| bound.contains(var))
            {
                bound.insert(switch);
                disjuncts.push(is_wrong);
            }
        }
        let body = self.formulas.or(disjuncts);
        let body = self.formulas.rebuild(body, false, |formulas, leaf| match formulas.logic(leaf) {
            Logic::Forall(variables, inner) => {
                bound.extend(variables);
                *inner
            }
            _ => leaf,
        });
        let exprs = &mut self.formulas.exprs;
        let mut originals: Vec<Var> = bound.into_iter().collect();
        originals.sort_unstable();
        let copies: Box<[Var]> =
            originals.iter().map(|&var| exprs.new_var(exprs.sort(var), exprs.origin(var))).collect();
        let mut renaming: Substitution =
            originals.iter().zip(&copies).map(|(&var, &copy)| (var, exprs.var(copy))).collect();
        match self.formulas.substitute(body, &mut renaming) {
            constant @ (Formula::TRUE | Formula::FALSE) => constant,
            body => self.formulas.intern(Logic::Forall(copies, body)),
        }
    }

    fn free_variables(&self, term: Term) -> FxHashSet<Var> {
        let mut free = FxHashSet::default();
        for subterm in self.terms.subterms([term]) {
            match self.terms.node(subterm) {
                Node::Var(var) => _ = free.insert(*var),
                Node::Bind(_, variables, _) => variables.iter().for_each(|var| _ = free.remove(var)),
                _ => {}
            }
        }
        free
    }
}
