//! The checker refuses what is false: true proofs, and mutants of them, are replayed where their claims fail.

use std::cell::RefCell;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::draw::{Draft, Kind, ratio};
use super::{EVERY_KIND, decimal, for_all, trial, value_at};
use crate::check::{Flaw, Place};
use crate::proof::{Comparison, Node, Proof, Ref, Refutation, Step};
use crate::search::{Monitor, Settings, Verdict};
use crate::term::{self, Assignment, Function, Rational, Sort, Term, rational};

/// The mutants of each proof that is replayed.
const MUTANTS: usize = 4;

/// Proofs that were refused.
#[derive(Debug, Default)]
struct Count {
    all: usize,
    after_one_step: usize,
    after_five_steps: usize,
}

#[derive(Debug, Default)]
struct Tally {
    replays: Count,
    mutants: Count,
}

impl Tally {
    /// Checks `proof` and its mutants against `assertions`, of which its last refutation claims what is false.
    fn replay(
        &mut self,
        draft: &mut Draft,
        assertions: &[Term],
        settings: &Settings,
        proof: &Proof,
    ) -> Result<(), String> {
        let (mut rng, monitor) = (generator(draft), Monitor::default());
        let statement = trial::task(draft, assertions, settings, &monitor).statement;
        for round in 0..=MUTANTS {
            let mut proof = proof.clone();
            for _ in 0..round.min(2) {
                mutate(last_refutation(&mut proof), &mut rng);
            }
            let Err(refusal) = statement.check(&proof, &mut || false) else {
                let variant: Vec<String> = assertions.iter().map(|&term| draft.text(term)).collect();
                return Err(format!("{proof:?}\nis accepted for {variant:#?}\nwith {:?}", draft.point));
            };
            let count = if round == 0 { &mut self.replays } else { &mut self.mutants };
            let steps = match refusal.place {
                Place::Step(index) if refusal.flaw != Flaw::Surplus => index,
                _ => 0,
            };
            count.all += 1;
            count.after_one_step += usize::from(steps >= 1);
            count.after_five_steps += usize::from(steps >= 5);
        }
        Ok(())
    }

    /// Proofs that all failed at once would test little, so one in `odds` must get further.
    fn finish(self, name: &str, odds: usize) {
        println!("{name}: {self:?}");
        for count in [self.replays, self.mutants] {
            assert!(count.after_one_step * odds > count.all, "few get past their first step: {count:?}");
        }
    }
}

fn generator(draft: &mut Draft) -> Rng {
    Rng::with_seed((0..4).fold(0, |seed, _| seed << 8 | draft.choices.below(256) as u64))
}

fn last_refutation(proof: &mut Proof) -> &mut Refutation {
    match proof {
        Proof::Unsat(refutation) => refutation,
        Proof::Witness { quantifiers, bounds, .. } => {
            bounds.last_mut().map_or(quantifiers, |bound| &mut bound.refutation)
        }
    }
}

/// A confirmed proof of the search's answer, if that is `unsat` just when this is `wanted`.
fn prove(draft: &Draft, assertions: &[Term], settings: &Settings, wants_unsat: bool) -> Option<Proof> {
    let monitor = Monitor::default();
    let task = trial::task(draft, assertions, settings, &monitor);
    let mut outcome = task.search();
    (matches!(outcome.verdict, Verdict::Unsat) == wants_unsat).then(|| task.certify(&mut outcome))?
}

fn moved(number: &Rational, rng: &mut Rng) -> Rational {
    let step = ratio(if rng.bool() { 1 } else { -1 }, [1, 1, 2, 10, 1000, 1 << 60][rng.usize(..6)]);
    match rng.usize(..6) {
        0 => -number,
        1 => number * step,
        2 => Rational::ZERO,
        _ => number + step,
    }
}

fn mutate(Refutation { definitions, steps }: &mut Refutation, rng: &mut Rng) {
    let count = definitions.len();
    let name = |rng: &mut Rng, below: usize| Ref::new(rng.usize(..below.max(1)));
    let double = |x: &mut f64, rng: &mut Rng| *x = rational::to_f64(&moved(&rational::from_f64(*x), rng));
    let (at, line) = (rng.usize(..steps.len().max(1)), rng.usize(..count.max(1)));
    match rng.usize(..12) {
        0..=2 if count > 0 => match &mut definitions[line] {
            Node::Sum(constant, summands) => {
                let number = summands.get_mut(rng.usize(..4)).map_or(constant, |summand| &mut summand.0);
                *number = moved(number, rng);
            }
            Node::Compare(_, _, limit) if rng.bool() => *limit = moved(limit, rng),
            Node::Compare(_, comparison, _) => {
                *comparison = [Comparison::AtMost, Comparison::AtLeast, Comparison::Equal][rng.usize(..3)]
            }
            Node::Product(factors) if !factors.is_empty() && rng.bool() => factors[0].1 = rng.u32(..5),
            Node::And(parts) if !parts.is_empty() && rng.bool() => parts[0] = !parts[0],
            Node::Constant { is_integer, .. }
            | Node::Variable { is_integer, .. }
            | Node::Skolem { is_integer, .. } => *is_integer ^= true,
            node => {
                let (old, new) = (name(rng, line), name(rng, line));
                *node = node.map(|part| if part == old || old == new { new } else { part });
            }
        },
        // Later names then stand for their neighbours.
        3 if count > 0 => match rng.usize(..3) {
            0 => drop(definitions.remove(line)),
            1 => definitions.swap(line, rng.usize(..count)),
            _ => definitions.insert(line, Node::Sum(moved(&Rational::ONE, rng), Vec::new())),
        },
        4..=6 if !steps.is_empty() => match &mut steps[at] {
            Step::Split(_, x) if rng.bool() => double(x, rng),
            Step::Taylor(_, rows) if !rows.is_empty() && rng.bool() => double(&mut rows[0].0, rng),
            Step::Relax(terms, cuts) if rng.bool() => {
                let weights = terms.iter_mut().chain(cuts.iter_mut().flat_map(|cut| &mut cut.terms));
                rng.choice(weights.collect::<Vec<_>>())
                    .into_iter()
                    .for_each(|(weight, _)| double(weight, rng));
            }
            Step::Narrow(rounds) | Step::Conflict(rounds) => *rounds = rng.u32(..30),
            Step::Enclose(degree) => *degree = rng.u8(..8),
            Step::Case(formula) if rng.bool() => *formula = !*formula,
            step => {
                if let Some(term) = rng.choice(step.refs_mut()) {
                    *term = name(rng, count);
                }
            }
        },
        7 if !steps.is_empty() => drop(steps.remove(at)),
        8 if !steps.is_empty() => {
            let other = rng.usize(..steps.len());
            steps.swap(at, other);
        }
        _ => {
            let numbers: Vec<Ref> =
                (0..count).filter(|&index| !definitions[index].is_formula()).map(Ref::new).collect();
            let [a, b] = [(); 2].map(|()| rng.choice(&numbers).map_or(Ref::new(0), |&term| term));
            let functions =
                [Function::Abs, Function::Floor, Function::Sqrt, Function::Log, Function::Exp, Function::Sin];
            let nodes = [
                Node::Call(functions[rng.usize(..6)], a),
                Node::Reciprocal(a),
                Node::Max(a, b),
                Node::Pow(a, b),
            ];
            definitions.push(nodes[rng.usize(..4)].clone());
            let (new, degree) = (Ref::new(count), rng.u8(1..5));
            let inserted = match rng.usize(..8) {
                0 => vec![Step::Unfold(new), Step::Narrow(3)],
                1 => vec![Step::Split(new, f64::from(rng.i8(-2..3))), Step::Conflict(5)],
                2 => vec![Step::Eliminate(vec![(a, b)])],
                3 => vec![Step::Combine(vec![(a, b)])],
                4 => vec![Step::Narrow(2), Step::Taylor(degree, vec![(rng.f64() - 0.5, a)])],
                5 => vec![Step::Instance(name(rng, count), vec![a, b])],
                6 => vec![Step::Skolem(name(rng, count))],
                _ => vec![Step::Narrow(2), Step::Enclose(degree), Step::Narrow(2)],
            };
            steps.splice(at..at, inserted);
        }
    }
}

impl Draft<'_> {
    /// `root` with one of its numbers moved.
    fn with_moved_number(&mut self, root: Term, rng: &mut Rng) -> Term {
        let subterms = self.terms.subterms([root]);
        let numbers: Vec<Term> =
            subterms.iter().copied().filter(|&term| self.terms.as_number(term).is_some()).collect();
        let Some(old) = rng.choice(numbers) else { return root };
        let value = moved(self.terms.as_number(old).unwrap(), rng);
        let new = match self.terms.sort(old) {
            Sort::Int => self.number(value.floor().into()),
            sort => self.terms.number(value, sort),
        };
        let mut images = FxHashMap::from_iter([(old, new)]);
        for term in subterms {
            let parts: Vec<Term> = self.terms.children(term).iter().map(|child| images[child]).collect();
            let image = match self.terms.node(term).clone() {
                term::Node::Apply(op, _) => self.terms.op(op, &parts),
                term::Node::Bind(quantifier, variables, _) => {
                    self.terms.bind(quantifier, &variables, parts[0])
                }
                _ => term,
            };
            images.entry(term).or_insert(image);
        }
        images[&root]
    }

    /// A problem that may be unsatisfiable, and variants of it that the planted point solves.
    fn spoiled(&mut self, settings: &Settings, rng: &mut Rng) -> (Vec<Term>, Vec<Vec<Term>>) {
        let (planted, gap) =
            (self.assertions.clone(), ratio([1, 100, 500, 1000, 3000, 10_000][rng.usize(..6)], 1000));
        let with = |assertion| [&planted[..], &[assertion]].concat();
        let (mut problem, index) = (planted.clone(), rng.usize(..planted.len()));
        match rng.usize(..8) {
            0 => problem[index] = self.with_moved_number(planted[index], rng),
            1 => problem[index] = self.apply("not", &[planted[index]]),
            2 => {
                let impossible = self.impossible(&decimal(settings.delta), settings.totality);
                return (with(impossible), vec![planted.clone()]);
            }
            // A bound on a variable or a larger term, which the variant widens until it just takes in the point.
            kind => {
                let term = self.term(Kind::Continuous, if kind == 3 { 0 } else { 3 });
                let value = self.at_point(term);
                let (relation, gap) = if rng.bool() { ("<=", -gap) } else { (">=", gap) };
                let limits = [self.shifted(value, gap), value];
                let [narrow, wide] = limits.map(|limit| self.apply(relation, &[term, limit]));
                return (with(narrow), vec![with(wide), planted.clone()]);
            }
        }
        let mut fewer = planted.clone();
        fewer.remove(index);
        (problem, vec![planted, fewer])
    }
}

#[test]
fn no_refutation_passes_for_a_problem_with_a_solution() {
    let tally = RefCell::new(Tally::default());
    let build = |draft: &mut Draft, _: &mut Settings| draft.assert_some(2, |draft| draft.planted(1));
    for_all(EVERY_KIND, build, |draft, settings| {
        let (mut rng, mut label) = (generator(draft), "no variant is refuted");
        for _ in 0..3 {
            let (problem, variants) = draft.spoiled(settings, &mut rng);
            let Some(proof) = prove(draft, &problem, settings, true) else { continue };
            for variant in &variants {
                tally.borrow_mut().replay(draft, variant, settings, &proof)?;
            }
            // The prover takes any step that the checker allows, so it finds faults that no mutant does.
            let monitor = Monitor::default();
            if let Some(proof) =
                trial::task(draft, &variants[0], settings, &monitor).certify(&mut Verdict::Unsat.into())
            {
                let variant: Vec<String> = variants[0].iter().map(|&term| draft.text(term)).collect();
                return Err(format!("{proof:?}\nis found for {variant:#?}\nwith {:?}", draft.point));
            }
            label = "refused";
        }
        Ok(label.into())
    });
    tally.into_inner().finish("unsat", 5);
}

#[test]
fn no_witness_passes_where_it_fails_by_more_than_delta() {
    let tally = RefCell::new(Tally::default());
    for_all(
        EVERY_KIND,
        |_, _| {},
        |draft, settings| {
            // The problem is that a term stays below a level. The variants raise the term.
            let [level, rise] = ["level", "rise"].map(|name| draft.terms.new_var(name, Sort::Real));
            draft.declared.push(level);
            let mut sample = None;
            let template = draft.forall(|draft, inside| {
                let parts = [draft.term(Kind::Continuous, 3), draft.terms.var(rise)];
                let sides = [draft.apply("+", &parts), draft.terms.var(level)];
                sample = Some((parts[0], inside.clone()));
                draft.apply("<=", &sides)
            });
            let raised = |draft: &mut Draft, by: Rational| {
                let assertion = draft.fixed(template, &Assignment::from_iter([(rise, by)]));
                [&draft.assertions[..], &[assertion]].concat()
            };
            let (problem, (term, mut point)) = (raised(draft, Rational::ZERO), sample.unwrap());
            let Some(proof @ Proof::Witness { model, .. }) = &prove(draft, &problem, settings, false) else {
                return Ok("no witness".into());
            };
            for &var in &draft.declared {
                let value = model.iter().find(|(name, _)| **name == *draft.terms.name(var));
                point.insert(var, value.map_or(Rational::ZERO, |(_, value)| value.clone()));
            }
            let (least, _) = value_at(draft, term, &point);
            if !least.is_finite() {
                return Ok("no value".into());
            }
            let excess =
                decimal(settings.delta) * draft.choices.pick(&[ratio(1001, 1000), ratio(3, 2), ratio(10, 1)]);
            let variant = raised(draft, &point[&level] - rational::from_f64(least) + excess);
            tally.borrow_mut().replay(draft, &variant, settings, proof).map(|()| "refused".into())
        },
    );
    tally.into_inner().finish("witnesses", 5);
}

#[test]
fn no_bound_passes_where_a_solution_beats_it() {
    let tally = RefCell::new(Tally::default());
    let build = |draft: &mut Draft, _: &mut Settings| {
        let objective = draft.term(Kind::Continuous, 3);
        draft.objectives.push(objective);
    };
    for_all(EVERY_KIND, build, |draft, settings| {
        let objective = draft.objectives[0];
        let Some(mut proof) = prove(draft, &draft.assertions, settings, false) else {
            return Ok("no bound".into());
        };
        let Proof::Witness { bounds, .. } = &mut proof else { unreachable!("the answer is not unsat") };
        // A variant without bounds has more points. Failing a better one there, the claim is moved past the planted one.
        let mut far = draft.point.clone();
        for &var in draft.declared.iter().filter(|&&var| draft.terms.var_sort(var) != Sort::Bool) {
            far.insert(var, &draft.point[&var] + ratio(draft.choices.pick(&[0, 2, -2, 4, -4]), 1));
        }
        let mut variant = draft.assertions.clone();
        let [planted, other] = [&draft.point, &far].map(|point| value_at(draft, objective, point).1);
        if other.is_finite() && rational::from_f64(other) < bounds[0].lower {
            draft.point = far;
            variant.retain(|&bound| draft.surely_holds(&[bound]));
        } else if planted.next_up().is_finite() {
            bounds[0].lower = rational::from_f64(planted.next_up());
        } else {
            return Ok("no value".into());
        }
        tally.borrow_mut().replay(draft, &variant, settings, &proof).map(|()| "refused".into())
    });
    // Most bounds take a single step.
    tally.into_inner().finish("bounds", 50);
}
