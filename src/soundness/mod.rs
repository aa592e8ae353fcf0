//! Seeded, shrinking property tests of the whole search, with random options.
//!
//! `EFSOLVE_CASES` sets the number of problems for each test, and `EFSOLVE_SEED` picks others.
//! With `--nocapture`, each test prints a tally of its answers.

mod blocks;
mod contradict;
mod draw;
mod game;
mod plant;
mod proofs;
mod pruning;
mod referee;
mod rewriting;
mod scaling;
mod script;
mod trial;
mod z3;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::env;
use std::panic::{AssertUnwindSafe, catch_unwind};

use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestError, TestRunner};

use self::draw::{Choices, Draft, Kind};
use self::z3::Z3;
use crate::check::Value;
use crate::search::{self, Settings, Verdict};
use crate::term::{Assignment, Rational, Term, Totality, rational};
use crate::threshold;

/// Draws problems with `build`, judges each with `test`, and reports the smallest that fails.
fn for_all(
    kinds: &[Kind],
    build: impl Fn(&mut Draft, &mut Settings),
    test: impl Fn(&mut Draft, &Settings) -> Result<String, String>,
) {
    let number = |name, default| env::var(name).map_or(default, |text: String| text.parse().unwrap());
    let (cases, seed) = (number("EFSOLVE_CASES", 300), number("EFSOLVE_SEED", 0));
    let tally = RefCell::new(BTreeMap::<String, u32>::new());
    let attempt = |bytes: Vec<u8>| {
        let mut choices = Choices(bytes.iter());
        let (mut settings, kind) = (trial::settings(&mut choices), choices.pick(kinds));
        let thresholds = choices.below(64).saturating_sub(31) as u64;
        threshold::SEED.set(thresholds);
        let mut draft = Draft::new(choices, kind);
        build(&mut draft, &mut settings);
        let script = draft.script();
        let result = catch_unwind(AssertUnwindSafe(|| test(&mut draft, &settings)));
        let label = result.unwrap_or_else(|_| Err("a panic, shown above".into()));
        let label = label.map_err(|fault| {
            TestCaseError::fail(format!("{fault}\n{settings:?}\nthresholds: {thresholds}\n{script}"))
        })?;
        *tally.borrow_mut().entry(label).or_default() += 1;
        Ok(())
    };
    let rng_seed = RngSeed::Fixed(seed.into());
    let config = ProptestConfig {
        cases,
        rng_seed,
        max_shrink_iters: 3000,
        failure_persistence: None,
        ..Default::default()
    };
    match TestRunner::new(config).run(&prop::collection::vec(any::<u8>(), 400..600), attempt) {
        Ok(()) => println!("{cases} problems, seed {seed}: {:#?}", tally.borrow()),
        Err(TestError::Fail(report, _) | TestError::Abort(report)) => panic!("{report}"),
    }
    // A search that gave up on everything would pass every other check.
    let count =
        |word| tally.borrow().iter().filter(|entry| entry.0.contains(word)).map(|entry| entry.1).sum::<u32>();
    let (undecided, unproved) = (count("unknown"), count("unproved"));
    assert!(undecided <= cases / 2, "{undecided} of {cases} problems were left undecided");
    // A wrong answer has no proof, so a fault that is at all common shows here.
    assert!(unproved <= cases / 8, "{unproved} of {cases} answers were left unproved");
}

const EVERY_KIND: &[Kind] = &[Kind::Polynomial, Kind::Continuous, Kind::Total, Kind::Partial, Kind::Partial];

/// δ as a user would write it.
fn decimal(delta: f64) -> Rational {
    Rational::simplest_from_f64(delta).unwrap()
}

/// Bounds on a term's value at a point.
fn value_at(draft: &Draft, term: Term, point: &Assignment) -> (f64, f64) {
    match draft.value(term, point) {
        Value::Exact(value) => (rational::enclose(&value).lo, rational::enclose(&value).hi),
        Value::Enclosed(range) => (range.lo, range.hi),
        value => panic!("a continuous term is {value:?}"),
    }
}

#[test]
fn a_planted_solution_is_never_lost() {
    let build = |draft: &mut Draft, settings: &mut Settings| {
        if draft.choices.one_in(6) {
            draft.assert_clauses();
            let assertions = std::mem::take(&mut draft.assertions).into_iter();
            draft.assertions = assertions.filter(|&clause| draft.surely_holds(&[clause])).collect();
        }
        draft.assert_some(4, |draft| draft.planted(2));
        settings.watched = Some(draft.point.clone());
    };
    for_all(EVERY_KIND, build, |draft, settings| match trial::run(draft, settings)? {
        trial::Trial { verdict: Verdict::Unsat, .. } => {
            Err("unsat, but the watched point is a solution".into())
        }
        trial => Ok(trial.label.into()),
    });
}

#[test]
fn a_planted_solution_never_beats_the_optimum() {
    let build = |draft: &mut Draft, _: &mut Settings| {
        draft.assert_some(2, |draft| draft.planted(1));
        for _ in 0..=usize::from(draft.choices.one_in(5)) {
            let objective = draft.term(Kind::Continuous, 3);
            draft.objectives.push(objective);
        }
    };
    for_all(EVERY_KIND, build, |draft, settings| {
        let trial = trial::run(draft, settings)?;
        let (_, planted) = value_at(draft, draft.objectives[0], &draft.point);
        let found = |point| value_at(draft, draft.objectives[0], point).0;
        match (&trial.verdict, trial.monitor.optima().first().map(|optimum| optimum.bounds)) {
            (Verdict::Unsat, _) => Err(format!("unsat, but {:?} is a solution", draft.point)),
            (_, Some(bounds)) if bounds.lo > planted => {
                Err(format!("{bounds:?}, but {:?} gives {planted}", draft.point))
            }
            (_, Some(bounds)) if bounds.hi < bounds.lo => Err(format!("{bounds:?} is empty")),
            (Verdict::Witness(_), Some(bounds)) if bounds.hi == f64::NEG_INFINITY => Ok("unbounded".into()),
            (Verdict::Witness(search::Witness { point, .. }), _)
                if found(point) > (planted + settings.delta).next_up() =>
            {
                Err(format!("{point:?} gives {}, but {:?} gives {planted}", found(point), draft.point))
            }
            _ => Ok(trial.label.into()),
        }
    });
}

#[test]
fn a_known_optimum_lies_within_its_bounds() {
    // A term is held at or above its value at the point, and is minimised on a large scale.
    let build = |draft: &mut Draft, _: &mut Settings| {
        let (term, scale) = (draft.term(Kind::Continuous, 3), draft.choices.pick(&[1, 100, 10_000]));
        let (least, scale) = (draft.at_point(term), draft.number(scale.into()));
        let (floor, objective) = (draft.apply("<=", &[least, term]), draft.apply("*", &[scale, term]));
        draft.assertions.push(floor);
        draft.objectives.push(objective);
    };
    for_all(EVERY_KIND, build, |draft, settings| {
        let (trial, (lo, hi)) =
            (trial::run(draft, settings)?, value_at(draft, draft.objectives[0], &draft.point));
        match trial.monitor.optima().first() {
            Some(optimum) if optimum.bounds.lo > hi || optimum.bounds.hi < lo => {
                Err(format!("{optimum:?} misses {lo}"))
            }
            _ => Ok(trial.label.into()),
        }
    });
}

#[test]
fn a_contradiction_never_has_a_witness() {
    let build = |draft: &mut Draft, settings: &mut Settings| {
        // Some contradictions rest on a function being undefined.
        if settings.totality == Totality::All {
            settings.totality = Totality::Division;
        }
        let delta = decimal(settings.delta);
        let impossible = if draft.choices.one_in(14) {
            draft.narrow_premise(&delta)
        } else {
            draft.impossible(&delta, settings.totality)
        };
        draft.assertions.push(impossible);
        if draft.choices.one_in(2) {
            draft.assert_some(2, |draft| draft.planted(1));
        }
    };
    for_all(EVERY_KIND, build, |draft, settings| match trial::run(draft, settings)? {
        trial::Trial { verdict: verdict @ Verdict::Witness(_), .. } => Err(format!("{verdict:?}")),
        trial => Ok(trial.label.into()),
    });
}

#[test]
fn options_never_contradict_each_other() {
    let build = |draft: &mut Draft, _: &mut Settings| draft.assert_some(3, Draft::arbitrary);
    for_all(EVERY_KIND, build, |draft, drawn| {
        // `--exact` reads division by zero otherwise, so it is the same for all.
        let default = Settings { paper: false, jobs: 1, disabled: Vec::new(), ..drawn.clone() };
        let variants = [Settings { paper: true, ..default.clone() }, Settings { jobs: 2, ..default.clone() }];
        let every = [&default, drawn].into_iter().chain(&variants);
        let trials = every.map(|settings| trial::run(draft, settings)).collect::<Result<Vec<_>, _>>()?;
        let verdicts: Vec<&Verdict> = trials.iter().map(|trial| &trial.verdict).collect();
        // Both `unsat` and `delta-sat` may be right, but not beside a solution with no weakening.
        let is_solved = verdicts
            .iter()
            .any(|verdict| matches!(verdict, Verdict::Witness(search::Witness { exact: true, .. })))
            || draft.surely_holds(&draft.assertions);
        if is_solved && verdicts.iter().any(|verdict| matches!(verdict, Verdict::Unsat)) {
            return Err(format!(
                "default, drawn, paper and two threads: {verdicts:?}; tried {:?}",
                draft.point
            ));
        }
        Ok(trials[0].label.into())
    });
}

#[test]
#[ignore = "needs z3 on the PATH"]
fn z3_never_disagrees() {
    let z3 = RefCell::new(Z3::start());
    let build = |draft: &mut Draft, settings: &mut Settings| {
        draft.is_standard = settings.exact;
        match draft.choices.below(4) {
            0 | 1 => draft.assert_some(3, Draft::arbitrary),
            2 => draft.assert_some(4, |draft| {
                if draft.choices.one_in(4) { draft.arbitrary() } else { draft.planted(1) }
            }),
            _ => draft.assert_clauses(),
        }
    };
    for_all(&[Kind::Polynomial], build, |draft, settings| {
        let trial = trial::run(draft, settings)?;
        let (answer, expected) = match &trial.verdict {
            Verdict::Unknown(_) => return Ok("unknown".into()),
            Verdict::Unsat => ("unsat", false),
            Verdict::Witness(witness) => (draft.assert_witness(witness, settings.delta), true),
        };
        match z3.borrow_mut().decide(&draft.script()) {
            Some(found) if found != expected => Err(format!("z3 disagrees with {:?}", trial.verdict)),
            Some(_) => Ok(format!("{answer}, confirmed by z3")),
            None => Ok(format!("{answer}, left open by z3")),
        }
    });
}
