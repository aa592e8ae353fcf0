//! From the terms as parsed to the checker's, in which each domain and each δ is written out.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{FALSE, Graph, LEVELS, TRUE, ZERO};
use super::pole;
use super::{Flaw, Goal};
use crate::proof::Comparison::{AtLeast, AtMost, Equal};
use crate::proof::{Node, Ref, Tolerance};
use crate::term::{
    self, Assignment, Function, Op, Quantifier, Rational, Sort, Term, Terms, Totality, Var, post_order,
    rational,
};

/// Within δ a term may count as several values. Past this many, each `ite` takes one branch.
const MAX_CASES: usize = 8;

/// The name by which a proof knows each variable that no quantifier binds. Primes tell namesakes apart.
pub fn constants(terms: &Terms) -> FxHashMap<Var, Box<str>> {
    let mut taken: FxHashSet<String> = FxHashSet::default();
    let name = |var: Var| {
        let mut name = terms.name(var).to_owned();
        while !taken.insert(name.clone()) {
            name.push('\'');
        }
        (var, name.into())
    };
    terms.free_variables().into_iter().map(name).collect()
}

/// What a numeric term comes to.
#[derive(Clone)]
struct Values {
    /// Each value after the condition on which it counts. None holds where the term is undefined.
    cases: Vec<(Ref, Ref)>,
    /// Holds at a pole that is no counterexample.
    excuse: Ref,
}

/// To refute the terms, the result is implied by them: with no model, whatever values the unspecified
/// ones take. To confirm a model, the result implies that they hold there.
pub struct Translator<'a> {
    pub graph: Graph,
    pub origins: Vec<(Ref, Term)>,
    refutes: bool,
    /// Whether a value that a term may count as within δ has been dropped.
    has_dropped: bool,
    terms: &'a Terms,
    totality: Totality,
    model: Option<(&'a Assignment, Tolerance)>,
    delta: Option<Rational>,
    variables: FxHashMap<Var, Ref>,
    /// The level of each term's outermost quantifier, plus one.
    heights: FxHashMap<Term, u8>,
    /// The terms with a variable; with a bound one; and with a real one at whose poles a `forall` is excused.
    varying: [FxHashSet<Term>; 3],
    /// For each term, the levels of its other real bound variables, as bits.
    chosen: FxHashMap<Term, u64>,
    excused: FxHashSet<Ref>,
    /// The excused zeros of each operation that has some.
    zeros: FxHashMap<Term, Vec<Ref>>,
    formulas: FxHashMap<(Term, bool), Ref>,
    values: FxHashMap<Term, Values>,
}

impl<'a> Translator<'a> {
    /// Translates `roots`, which are numbers, or formulas with whether they hold.
    pub fn new(
        terms: &'a Terms,
        roots: &[(Term, bool)],
        totality: Totality,
        model: Option<(&'a Assignment, Tolerance)>,
        refutes: bool,
    ) -> Result<Self, Flaw> {
        let delta = match model {
            // The δ that the user wrote lies between this double's neighbours.
            Some((_, Tolerance::Delta(delta) | Tolerance::Vacuous(delta))) => {
                Some(rational::from_f64(delta.next_down()))
            }
            _ => None,
        };
        let (graph, variables, heights, varying, chosen, excused, zeros, formulas, values) =
            Default::default();
        let mut this = Self {
            graph,
            origins: Vec::new(),
            refutes,
            has_dropped: false,
            terms,
            totality,
            model,
            delta,
            variables,
            heights,
            varying,
            chosen,
            excused,
            zeros,
            formulas,
            values,
        };
        let order = post_order(roots.iter().copied(), |(term, holds), found| {
            for (position, &child) in terms.children(term).iter().enumerate() {
                match terms.node(term) {
                    _ if terms.sort(child) != Sort::Bool => found.push((child, true)),
                    term::Node::Apply(Op::Not, _) => found.push((child, !holds)),
                    term::Node::Apply(op, _) if *op == Op::Iff || (*op == Op::Ite && position == 0) => {
                        found.extend([(child, true), (child, false)])
                    }
                    _ => found.push((child, holds)),
                }
            }
        });
        this.name_variables(&order)?;
        for (term, holds) in order {
            if terms.sort(term) == Sort::Bool {
                let formula = this.boolean(term, holds);
                this.formulas.insert((term, holds), formula);
            } else {
                let values = this.numeric(term);
                this.values.insert(term, values);
            }
            this.graph.fits()?;
        }
        if refutes && this.has_dropped { Err(Flaw::TooLarge) } else { Ok(this) }
    }

    pub fn formula(&self, root: (Term, bool)) -> Ref {
        self.formulas[&root]
    }

    /// That a number has a value, and that `condition` holds of it.
    pub fn satisfies(&mut self, root: Term, mut condition: impl FnMut(&mut Graph, Ref) -> Ref) -> Ref {
        let Values { cases, excuse } = self.values[&root].clone();
        let graph = &mut self.graph;
        let cases: Vec<Ref> = cases
            .into_iter()
            .map(|(guard, value)| {
                let holds = condition(graph, value);
                graph.and([guard, holds])
            })
            .collect();
        graph.or(cases.into_iter().chain([excuse]))
    }

    fn name_variables(&mut self, order: &[(Term, bool)]) -> Result<(), Flaw> {
        let (terms, mut universal, mut existential) =
            (self.terms, FxHashSet::<Var>::default(), FxHashSet::<Var>::default());
        for &(term, holds) in order {
            let mut height =
                terms.children(term).iter().filter_map(|child| self.heights.get(child)).max().copied();
            if let term::Node::Bind(quantifier, variables, _) = terms.node(term) {
                let level =
                    Some(height.unwrap_or(0)).filter(|&level| level < LEVELS).ok_or(Flaw::TooLarge)?;
                if (*quantifier == Quantifier::Forall) == holds { &mut universal } else { &mut existential }
                    .extend(variables);
                for (&var, index) in variables.iter().zip(0..) {
                    let is_integer = terms.var_sort(var) != Sort::Real;
                    self.variables.insert(var, self.graph.build(Node::Variable { level, index, is_integer }));
                }
                height = Some(level + 1);
            }
            self.heights.extend(height.map(|height| (term, height)));
        }
        let names = constants(terms);
        for &(term, _) in order {
            let mut flags =
                [0, 1, 2].map(|i| terms.children(term).iter().any(|child| self.varying[i].contains(child)));
            let mut chosen = terms.children(term).iter().fold(0, |levels, child| levels | self.chosen[child]);
            if let Some(var) = terms.as_var(term) {
                // More excuses weaken a formula, which suits a refutation and not a witness.
                let is_excused = self.refutes || (self.delta.is_some() && !existential.contains(&var));
                flags = [
                    true,
                    self.variables.contains_key(&var),
                    is_excused && universal.contains(&var) && terms.var_sort(var) == Sort::Real,
                ];
                if flags[1] && !flags[2] && terms.var_sort(var) == Sort::Real {
                    chosen = self.graph.free_levels(self.variables[&var]);
                }
                if !flags[1] {
                    let node = match self.model {
                        Some((point, _)) => {
                            Node::Sum(point.get(&var).cloned().unwrap_or_default(), Vec::new())
                        }
                        None => Node::Constant {
                            name: names[&var].clone(),
                            is_integer: terms.var_sort(var) != Sort::Real,
                        },
                    };
                    let value = self.graph.build(node);
                    self.values.insert(term, Values { cases: vec![(TRUE, value)], excuse: FALSE });
                }
            }
            self.chosen.insert(term, chosen);
            self.varying.iter_mut().zip(flags).for_each(|(set, flag)| set.extend(flag.then_some(term)));
        }
        Ok(())
    }

    fn variable(&self, term: Term, var: Var) -> Ref {
        self.variables.get(&var).copied().unwrap_or_else(|| self.values[&term].cases[0].1)
    }

    fn boolean(&mut self, term: Term, holds: bool) -> Ref {
        let of = |term: &Term, holds: bool| self.formulas[&(*term, holds)];
        match self.terms.node(term) {
            term::Node::Bool(value) => TRUE.negated_if(*value != holds),
            term::Node::Var(var) => self.graph.sign(self.variable(term, *var), AtMost).negated_if(holds),
            term::Node::Bind(quantifier, _, body) => {
                let (level, body) = (self.heights[&term] - 1, of(body, holds));
                let is_existential = (*quantifier == Quantifier::Forall) != holds;
                let forall = self.graph.build(Node::Forall(level, body.negated_if(is_existential)));
                self.origins
                    .extend((self.graph.free_levels(body) >> level & 1 == 1).then_some((forall, term)));
                if is_existential {
                    return !forall;
                }
                let written = self.written(self.terms.children(term)[0], holds);
                let are_isolated = pole::are_isolated(&mut self.graph, level, body, &self.excused, written);
                self.graph.and([forall, are_isolated])
            }
            term::Node::Apply(Op::Not, parts) => of(&parts[0], !holds),
            term::Node::Apply(op @ (Op::And | Op::Or), parts) => {
                let parts: Vec<Ref> = parts.iter().map(|part| of(part, holds)).collect();
                if (*op == Op::And) == holds { self.graph.and(parts) } else { self.graph.or(parts) }
            }
            term::Node::Apply(op @ (Op::Iff | Op::Ite), parts) => {
                let otherwise = if *op == Op::Iff { of(&parts[1], !holds) } else { of(&parts[2], holds) };
                self.choice([[of(&parts[0], true), of(&parts[1], holds)], [of(&parts[0], false), otherwise]])
            }
            term::Node::Apply(op, sides) => self.comparison(*op, [sides[0], sides[1]], holds),
            term::Node::Number(..) => unreachable!("a number is not Boolean"),
        }
    }

    /// The excused zeros in the body of a universal, and the conjuncts of its negation that have none.
    fn written(&self, body: Term, holds: bool) -> pole::Written {
        let (terms, mut written, mut has_zero) = (self.terms, pole::Written::default(), FxHashSet::default());
        if self.zeros.is_empty() {
            return written;
        }
        for term in terms.subterms([body]) {
            written.zeros.extend(self.zeros.get(&term).into_iter().flatten());
            if self.zeros.contains_key(&term)
                || terms.children(term).iter().any(|child| has_zero.contains(child))
            {
                has_zero.insert(term);
            }
        }
        let parts = if holds { Goal::fails(body) } else { Goal::holds(body) }.conjuncts(terms).into_iter();
        let premise = |part: Goal| !self.formula((part.term, part == Goal::fails(part.term)));
        written.premises.extend(parts.filter(|part| !has_zero.contains(&part.term)).map(premise));
        written
    }

    fn choice(&mut self, branches: [[Ref; 2]; 2]) -> Ref {
        let branches = branches.map(|branch| self.graph.and(branch));
        self.graph.or(branches)
    }

    fn comparison(&mut self, op: Op, sides: [Term; 2], holds: bool) -> Ref {
        let (terms, [varies, is_bound, _]) = (self.terms, &self.varying);
        let is_range = |var: Term, limit: Term| {
            terms.as_var(var).is_some()
                && is_bound.contains(&var)
                && !varies.contains(&limit)
                && (op != Op::Eq || terms.as_number(limit).is_some())
        };
        let is_premise = op == Op::Eq
            && !holds
            && sides.iter().any(|side| is_bound.contains(side))
            && !matches!(self.model, Some((_, Tolerance::Vacuous(_))));
        let is_exact = is_premise
            || is_range(sides[0], sides[1])
            || is_range(sides[1], sides[0])
            || sides.iter().all(|&side| terms.is_discrete(side));
        let delta = self.delta.clone().filter(|_| !is_exact);
        let (combinations, excuse) = self.combinations(&sides);
        let mut alternatives = vec![excuse];
        for (guard, values) in combinations {
            let graph = &mut self.graph;
            let gap = graph.minus(values[0], values[1]);
            let atom = match (op, delta.clone()) {
                (Op::Le, None) => graph.sign(gap, AtMost).negated_if(!holds),
                (Op::Lt, None) => graph.sign(gap, AtLeast).negated_if(holds),
                (_, None) => graph.sign(gap, Equal).negated_if(!holds),
                (Op::Eq, Some(_)) if !holds => TRUE,
                (Op::Eq, Some(delta)) => {
                    let sides = [graph.compare(gap, AtLeast, -&delta), graph.compare(gap, AtMost, delta)];
                    graph.and(sides)
                }
                (_, Some(delta)) if holds => graph.compare(gap, AtMost, delta),
                (_, Some(delta)) => graph.compare(gap, AtLeast, -delta),
            };
            alternatives.push(graph.and([guard, atom]));
        }
        self.graph.or(alternatives)
    }

    /// Each way to take one case of every term, and where one of them is excused.
    fn combinations(&mut self, operands: &[Term]) -> (Vec<(Ref, Vec<Ref>)>, Ref) {
        let mut all: Vec<Values> = operands.iter().map(|operand| self.values[operand].clone()).collect();
        if all.iter().fold(1, |count: usize, values| count.saturating_mul(values.cases.len())) > MAX_CASES {
            all.iter_mut().for_each(|values| values.cases = self.merged(&values.cases));
        }
        let count = all.iter().map(|values| values.cases.len()).product();
        let combination = |mut index: usize| {
            let pick = |values: &Values| {
                let case = values.cases[index % values.cases.len()];
                index /= values.cases.len();
                case
            };
            let (guards, values): (Vec<Ref>, Vec<Ref>) = all.iter().map(pick).unzip();
            (self.graph.and(guards), values)
        };
        ((0..count).map(combination).collect(), self.graph.or(all.iter().map(|values| values.excuse)))
    }

    /// One case, with the value of the first that counts.
    fn merged(&mut self, cases: &[(Ref, Ref)]) -> Vec<(Ref, Ref)> {
        self.has_dropped |= cases.len() > 2 || matches!(cases, [a, b] if a.0 != !b.0);
        let graph = &mut self.graph;
        let merge = |later: (Ref, Ref), (guard, value)| {
            (graph.or([guard, later.0]), graph.build(Node::Ite(guard, value, later.1)))
        };
        cases.iter().copied().rev().reduce(merge).into_iter().collect()
    }

    fn numeric(&mut self, term: Term) -> Values {
        let always = |value| Values { cases: vec![(TRUE, value)], excuse: FALSE };
        match self.terms.node(term) {
            term::Node::Number(value, _) => always(self.graph.number((**value).clone())),
            term::Node::Var(var) => always(self.variable(term, *var)),
            term::Node::Apply(Op::Ite, parts) => self.ite(parts[0], [parts[1], parts[2]]),
            term::Node::Apply(op, operands) => {
                let (combinations, excuse) = self.combinations(operands);
                let (mut cases, mut excuses) = (Vec::new(), vec![excuse]);
                for (guard, values) in combinations {
                    let (domain, value, excuse) = self.operation(term, *op, &values);
                    cases.push((self.graph.and([guard, domain]), value));
                    excuses.push(self.graph.and([guard, excuse]));
                }
                Values { cases, excuse: self.graph.or(excuses) }
            }
            term::Node::Bool(_) | term::Node::Bind(..) => unreachable!("a Boolean is not numeric"),
        }
    }

    fn ite(&mut self, test: Term, branches: [Term; 2]) -> Values {
        let [holds, fails] = [true, false].map(|holds| self.formulas[&(test, holds)]);
        let [then, otherwise] = branches.map(|branch| self.values[&branch].clone());
        let excuse = self.choice([[holds, then.excuse], [fails, otherwise.excuse]]);
        if self.delta.is_some() {
            let guarded = [(holds, then), (fails, otherwise)]
                .into_iter()
                .flat_map(|(test, values)| values.cases.into_iter().map(move |case| (test, case)));
            let cases: Vec<(Ref, Ref)> =
                guarded.map(|(test, (guard, value))| (self.graph.and([test, guard]), value)).collect();
            return Values {
                cases: if cases.len() > MAX_CASES || holds == !fails { self.merged(&cases) } else { cases },
                excuse,
            };
        }
        // A test both holds and fails only where it is excused.
        let is_both = if self.varying[2].contains(&test) { self.graph.and([holds, fails]) } else { FALSE };
        let [(a_guard, a), (b_guard, b)] = [then.cases[0], otherwise.cases[0]];
        let case =
            (self.choice([[holds, a_guard], [fails, b_guard]]), self.graph.build(Node::Ite(holds, a, b)));
        Values { cases: vec![case], excuse: self.graph.or([excuse, is_both]) }
    }

    /// The domain of an operation, its value, and the poles at which it is excused.
    fn operation(&mut self, term: Term, op: Op, operands: &[Ref]) -> (Ref, Ref, Ref) {
        let (graph, is_total) = (&mut self.graph, self.totality.covers(op));
        let value = value(graph, op, operands);
        let slack = self.delta.clone().filter(|_| !is_total).unwrap_or_default();
        let (domain, divisor, is_pole) = domain(graph, op, operands, slack.clone());
        let pole = divisor.map_or(FALSE, |divisor| graph.sign(divisor, Equal));
        let pole = graph.and([pole, is_pole]);
        let domain = graph.and([domain, !pole]);
        if is_total {
            let other = if self.model.is_some() {
                ZERO
            } else {
                graph.build(Node::Unspecified(op, operands.to_vec()))
            };
            return (TRUE, graph.build(Node::Ite(domain, value, other)), FALSE);
        }
        let written =
            self.terms.children(term).get(usize::from(matches!(op, Op::Div | Op::IntDiv | Op::Mod)));
        let zeros = match divisor.zip(written.filter(|written| self.varying[2].contains(written))) {
            None => Vec::new(),
            // A witness may read the logarithm as -∞ down to -δ, so it is not refuted there.
            Some((a, _)) if self.refutes && op == Op::Call(Function::Log) && !slack.is_zero() => {
                let sides = [graph.compare(a, AtLeast, -slack), graph.sign(a, AtMost)];
                vec![graph.and(sides)]
            }
            Some(_) if self.refutes => vec![pole],
            Some((divisor, written)) => pole::analytic_zeros(graph, divisor, self.chosen[written]),
        };
        if !self.refutes && !zeros.is_empty() {
            self.excused.extend(&zeros);
            self.zeros.entry(term).or_default().extend(&zeros);
        }
        let zeros = graph.or(zeros);
        let excuse = graph.and([zeros, is_pole]);
        // With its zeros in its guard, a comparison is not taken for one of the premises that isolate them.
        (if self.refutes { domain } else { graph.and([domain, !excuse]) }, value, excuse)
    }
}

fn value(graph: &mut Graph, op: Op, operands: &[Ref]) -> Ref {
    match (op, operands) {
        (Op::Pi, _) => graph.build(Node::Pi),
        (Op::Neg, &[a]) => graph.minus(ZERO, a),
        (Op::Add, _) => graph.sum(Rational::ZERO, operands.iter().map(|&a| (Rational::ONE, a)).collect()),
        (Op::Mul, _) => graph.product(operands.iter().map(|&a| (a, 1)).collect()),
        (Op::Div, &[a, b]) => {
            let reciprocal = graph.build(Node::Reciprocal(b));
            graph.product(vec![(a, 1), (reciprocal, 1)])
        }
        (Op::IntDiv, &[a, b]) => {
            let size = graph.build(Node::Call(Function::Abs, b));
            let ratio = value(graph, Op::Div, &[a, size]);
            let whole = graph.build(Node::Call(Function::Floor, ratio));
            let node = Node::Ite(graph.sign(b, AtLeast), whole, graph.minus(ZERO, whole));
            graph.build(node)
        }
        (Op::Mod, &[a, b]) => {
            let quotient = value(graph, Op::IntDiv, operands);
            let multiple = graph.product(vec![(quotient, 1), (b, 1)]);
            graph.minus(a, multiple)
        }
        (Op::Min, &[a, b]) => {
            let node = Node::Max(graph.minus(ZERO, a), graph.minus(ZERO, b));
            let greater = graph.build(node);
            graph.minus(ZERO, greater)
        }
        (Op::Max, &[a, b]) => graph.build(Node::Max(a, b)),
        (Op::Pow, &[a, b]) => graph.build(Node::Pow(a, b)),
        (Op::Atan2, &[a, b]) => graph.build(Node::Atan2(a, b)),
        (Op::Call(function), &[a]) => graph.build(Node::Call(function, a)),
        _ => unreachable!("terms are checked as they are built"),
    }
}

/// The domain but for its pole, weakened by `slack`; the term that is zero at a pole; and when it is one.
fn domain(graph: &mut Graph, op: Op, operands: &[Ref], slack: Rational) -> (Ref, Option<Ref>, Ref) {
    match (op, operands) {
        (Op::Div | Op::IntDiv | Op::Mod, &[_, b]) => (TRUE, Some(b), TRUE),
        (Op::Call(Function::Tan), &[a]) => (TRUE, Some(graph.build(Node::Call(Function::Cos, a))), TRUE),
        (Op::Call(Function::Log), &[a]) => (graph.sign(a, AtLeast), Some(a), TRUE),
        (Op::Call(Function::Sqrt), &[a]) => (graph.compare(a, AtLeast, -slack), None, FALSE),
        (Op::Call(Function::Asin | Function::Acos), &[a]) => {
            let reach = Rational::ONE + slack;
            let sides = [graph.compare(a, AtLeast, -&reach), graph.compare(a, AtMost, reach)];
            (graph.and(sides), None, FALSE)
        }
        (Op::Pow, &[base, exponent]) => {
            let floor = graph.build(Node::Call(Function::Floor, exponent));
            let (fraction, rises) = (graph.minus(exponent, floor), graph.sign(exponent, AtLeast));
            let nearly = graph.compare(base, AtLeast, -slack);
            let ways = [graph.sign(fraction, Equal), graph.sign(base, AtLeast), graph.and([rises, nearly])];
            let ways = if nearly == ways[1] { &ways[..2] } else { &ways };
            (graph.or(ways.iter().copied()), Some(base), !rises)
        }
        _ => (TRUE, None, FALSE),
    }
}
