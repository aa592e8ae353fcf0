//! Boolean terms to negation normal form, with existential variables made free (Skolemisation).

mod numeric;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::numeric::Case;
use self::numeric::Cases;
use super::clause::harden_bound;
use super::presolve::declared_ranges;
use super::{Atom, Connective, Formula, Formulas, Relation, Role};
use crate::interval::{Binary, Function, Interval};
use crate::term::expr::{Expr, Shape};
use crate::term::{Node, Op, Quantifier, Rational, Sort, Term, Terms, Totality, Var, post_order};

/// Each Boolean that is replaced by its definition can double the size of a body.
const MAX_DEFINED: usize = 8;

/// How undefined terms are read.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub totality: Totality,
    /// Whether an unspecified value is taken to be zero, as a witness may and a refutation may not.
    pub assumes_zero: bool,
}

/// A Boolean variable that stands for one case of `term`.
pub struct Switch {
    pub var: Var,
    pub term: Term,
    /// Holds where its value is the wrong one.
    pub is_wrong: Formula,
}

pub struct Translator<'a> {
    pub terms: &'a Terms,
    pub formulas: Formulas,
    pub reading: Reading,

    /// The variables that some quantifier binds.
    pub quantified: FxHashSet<Var>,
    /// Each Boolean term, and each negation of one, that is needed.
    translated: FxHashMap<(Term, bool), Formula>,
    pub cases: FxHashMap<Term, Cases>,
    pub switches: Vec<Switch>,
    /// Each term that is not plainly defined, with the formula that it is.
    pub domains: Vec<(Term, Formula)>,
    /// The constant bounds among the premises of each `forall`, on its variables as written.
    pub ranges: Vec<Formula>,
    /// See [`unspecified`](Self::unspecified).
    pub offsets: FxHashMap<(Op, usize), Expr>,
    /// The atoms that keep an argument positive, where zero is a pole.
    pub open_domains: FxHashSet<Atom>,
    /// Each Boolean variable that some formula is said to equal, with that formula and its negation.
    equivalences: Vec<(Var, [Formula; 2])>,
    /// For each existential variable, the variables that are free where it is bound.
    scopes: FxHashMap<Var, FxHashSet<Var>>,
}

impl<'a> Translator<'a> {
    pub fn new(terms: &'a Terms, reading: Reading) -> Self {
        Self {
            terms,
            formulas: Formulas::new(terms),
            reading,
            domains: Vec::new(),
            ranges: Vec::new(),

            quantified: FxHashSet::default(),
            translated: FxHashMap::default(),
            cases: FxHashMap::default(),
            switches: Vec::new(),
            offsets: FxHashMap::default(),
            open_domains: FxHashSet::default(),
            scopes: FxHashMap::default(),
            equivalences: Vec::new(),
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
        for &(term, _) in &order {
            if let Node::Bind(_, variables, _) = terms.node(term) {
                self.quantified.extend(variables);
            }
        }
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
                for (name, other) in [(sides[0], sides[1]), (sides[1], sides[0])] {
                    let senses = [!positive, positive].map(|sense| self.formula(other, sense));
                    self.equivalences.extend(
                        self.terms
                            .as_var(name)
                            .filter(|var| self.quantified.contains(var))
                            .map(|var| (var, senses)),
                    );
                }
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
        let body = self.with_definitions(body, binders);
        let occurring = self.formulas.variables([body]);
        // Dependence is read from the terms as written, for a formula that was simplified may not show it.
        // A quantifier that occurs in both senses gives its own variables a scope too.
        let is_chosen_after = |var: Var| {
            let outer =
                post_order([var], |var, found| found.extend(self.scopes.get(&var).into_iter().flatten()));
            !binders.contains(&var) && outer.iter().any(|var| binders.contains(var))
        };
        let (mut bound, mut chosen) = (binders.to_vec(), Vec::new());
        chosen.extend(occurring.iter().filter(|&&var| is_chosen_after(var)));
        let mut disjuncts = vec![body];
        let switches = self.switches.iter().filter(|switch| occurring.binary_search(&switch.var).is_ok());
        for switch in switches {
            let free = self.free_variables(switch.term);
            let is_dependent = binders.iter().any(|var| free.contains(var));
            if free.iter().any(|&var| is_chosen_after(var))
                || (is_dependent && self.formulas.is_quantified(switch.is_wrong))
            {
                chosen.push(switch.var);
            } else if is_dependent {
                // A switch whose test has a bound variable takes both values, and the wrong one is excused.
                bound.push(switch.var);
                disjuncts.push(switch.is_wrong);
            }
        }
        let mut body = self.formulas.or(disjuncts);
        if !chosen.is_empty() {
            body = self
                .formulas
                .map(body, |formulas, atom| harden_bound(formulas, atom, |var| chosen.contains(&var)));
            body = self.formulas.exists(&chosen, body, 0);
        }
        let known = self.ranges.len();
        let mut body = self.with_exact_ranges(body, binders);
        if self.reading.totality != Totality::None && !self.domains.is_empty() {
            let ranges = self.formulas.and(self.ranges[known..].iter().copied());
            body = self.with_plain_quotients(body, binders, ranges);
        }
        let body = self.formulas.map_outermost(body, Quantifier::Forall, |formulas, variables, inner| {
            // The same quantifier may occur again under an `exists`, where it stays.
            let (copies, inner) = formulas.renamed(variables, inner);
            bound.extend(copies);
            inner
        });
        bound.sort_unstable();
        bound.dedup();
        let (copies, body) = self.formulas.renamed(&bound, body);
        self.formulas.bind(Quantifier::Forall, copies, body)
    }

    /// `body` with each Boolean among `binders` that a premise defines replaced. Left in place, the premise
    /// would be lost where δ lets the formula both hold and fail.
    fn with_definitions(&mut self, mut body: Formula, binders: &[Var]) -> Formula {
        let formulas = &mut self.formulas;
        for &(var, [holds, fails]) in
            self.equivalences.iter().filter(|(var, _)| binders.contains(var)).take(MAX_DEFINED)
        {
            let unmet = [(true, fails), (false, holds)].map(|(value, formula)| {
                let literal = formulas.literal(var, value);
                formulas.and([literal, formula])
            });
            let disjuncts = formulas.parts(Connective::Or, body);
            if !unmet.iter().all(|part| disjuncts.contains(part))
                || formulas.variables([holds, fails]).contains(&var)
            {
                continue;
            }
            let others = disjuncts.into_iter().filter(|part| !unmet.contains(part));
            let (rest, apart): (Vec<_>, Vec<_>) =
                others.partition(|&part| formulas.variables([part]).contains(&var));
            let rest = formulas.or(rest);
            // A switch or an existential variable may depend on the variable without showing it.
            let occurring = formulas.variables([body]);
            if self.switches.iter().any(|switch| occurring.contains(&switch.var))
                || occurring.iter().any(|var| self.scopes.contains_key(var))
            {
                continue;
            }
            let [if_true, if_false] = [Expr::ONE, Expr::ZERO]
                .map(|value| formulas.substitute(rest, &mut [(var, value)].into_iter().collect()));
            // The last case is for where the formula has an undefined term.
            let cases =
                [[holds, if_true], [fails, if_false], [if_true, if_false]].map(|case| formulas.and(case));
            body = formulas.or(apart.into_iter().chain(cases));
        }
        body
    }

    /// `body` with each constant bound on one of `binders` never weakened, at any depth.
    fn with_exact_ranges(&mut self, body: Formula, binders: &[Var]) -> Formula {
        let is_bound = |var| binders.contains(&var);
        for atom in self.formulas.only_atoms(&self.formulas.parts(Connective::Or, body)) {
            let premise = self.formulas.complement(atom);
            let is_range = self.formulas.as_bound(premise).is_some_and(|bound| is_bound(bound.var));
            self.ranges.extend(is_range.then(|| self.formulas.atom(premise)));
        }
        self.formulas.map(body, |formulas, atom| harden_bound(formulas, atom, is_bound))
    }

    /// `body` with no case for a zero divisor where the `ranges` of `binders`, its premises, rule one out.
    fn with_plain_quotients(&mut self, body: Formula, binders: &[Var], ranges: Formula) -> Formula {
        let formulas = &mut self.formulas;
        let region: FxHashMap<Var, Interval> =
            binders.iter().copied().zip(declared_ranges(formulas, ranges, binders)).collect();
        let roots: Vec<Expr> = formulas.atoms([body]).iter().map(|atom| atom.expr).collect();
        let range = |var| region.get(&var).copied().unwrap_or(Interval::ENTIRE);
        let mut ungating = formulas.exprs.ungating(&roots, range);
        formulas.substitute(body, &mut ungating)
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
