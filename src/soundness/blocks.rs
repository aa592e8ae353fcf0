//! The search on equations in premises, and on up to five blocks of quantifiers.

use std::cell::RefCell;

use super::draw::{Draft, Kind, ratio};
use super::game::{Rules, SORTS};
use super::z3::Z3;
use super::{decimal, for_all, trial, value_at};
use crate::check::Value;
use crate::search::{Monitor, Settings, Verdict, Witness};
use crate::term::{Assignment, Node, Op, Quantifier, Sort, Term, Var};

const KINDS: &[Kind] = &[Kind::Polynomial, Kind::Continuous, Kind::Total];
const QUANTIFIERS: &[Quantifier] = &[Quantifier::Forall, Quantifier::Forall, Quantifier::Exists];
/// Less than other problems get, for many of these are tight and would use it all.
const WORK: u64 = 2_000_000;

/// The verdict, and whether it comes with the warning of a lost premise.
fn search(draft: &Draft, settings: &Settings, monitor: &Monitor) -> (Verdict, bool) {
    let settings = Settings { work_limit: Some(WORK), ..settings.clone() };
    let outcome = trial::task(draft, &draft.assertions, &settings, monitor).search();
    (outcome.verdict, outcome.lost_premise)
}

/// Draws games that the planted point wins, and games that every point loses by more than δ.
fn games(most_blocks: usize, equations: usize) {
    let is_planted = RefCell::new(false);
    let build = |draft: &mut Draft, settings: &mut Settings| {
        let (value, blocks) = (draft.choices.one_in(2), 1 + draft.choices.below(most_blocks));
        let first = if most_blocks == 1 { Quantifier::Forall } else { draft.choices.pick(QUANTIFIERS) };
        let gap = decimal(settings.delta) * draft.choices.pick(&[ratio(100, 1), ratio(10, 1), ratio(11, 10)]);
        let mut moves = Vec::new();
        for var in draft.declared.clone().into_iter().filter(|_| value) {
            let variable = draft.terms.var(var);
            moves.push((var, draft.at_point(variable)));
        }
        let game =
            draft.game(blocks, first, value, &moves, &Rules { gap: (!value).then_some(gap), equations });
        draft.assertions.push(game);
        if value && draft.choices.one_in(5) {
            let objective = draft.term(Kind::Continuous, 1);
            draft.objectives.push(objective);
        }
        if draft.choices.one_in(8) {
            settings.axes = draft
                .declared
                .iter()
                .copied()
                .filter(|&var| draft.terms.var_sort(var) != Sort::Bool)
                .take(2)
                .collect();
        }
        is_planted.replace(value);
    };
    for_all(KINDS, build, |draft, settings| {
        let monitor = Monitor::default();
        let (verdict, has_lost_premise) = search(draft, settings, &monitor);
        if let Some((optimum, &objective)) = monitor.optima().first().zip(draft.objectives.first())
            && optimum.bounds.lo > value_at(draft, objective, &draft.point).1
        {
            return Err(format!("{optimum:?}, but {:?} does better", draft.point));
        }
        Ok(match (*is_planted.borrow(), &verdict) {
            (true, Verdict::Unknown(_)) => "planted, unknown",
            (false, Verdict::Unknown(_)) => "contradiction, unknown",
            (true, Verdict::Witness(_)) => "planted, witness",
            (false, Verdict::Unsat) => "contradiction, unsat",
            (false, Verdict::Witness(Witness { exact: false, .. })) if has_lost_premise => {
                "contradiction, with a premise lost"
            }
            _ => return Err(format!("{verdict:?}; the point is {:?}", draft.point)),
        }
        .into())
    });
}

#[test]
fn games_with_equations_in_premises_go_to_the_winner() {
    games(1, 1);
}

#[test]
fn games_of_up_to_five_blocks_go_to_the_winner() {
    games(5, 6);
}

/// Puts each answer to an oracle, which says whether the draft's assertions have a solution.
fn against(sorts: &[Sort], oracle: impl Fn(&Draft) -> Option<bool>) {
    let build = |draft: &mut Draft, _: &mut Settings| {
        if !sorts.contains(&Sort::Real) {
            (draft.declared, draft.scope, draft.assertions) = Default::default();
        }
        let (blocks, first) = (1 + draft.choices.below(5), draft.choices.pick(QUANTIFIERS));
        let formula = draft.arbitrary_blocks(blocks, first, sorts, blocks);
        draft.assertions.push(formula);
    };
    for_all(&[Kind::Polynomial], build, |draft, settings| {
        let (verdict, _) = search(draft, settings, &Monitor::default());
        let answer = match &verdict {
            Verdict::Unknown(_) => return Ok("unknown".into()),
            Verdict::Unsat => "unsat",
            Verdict::Witness(witness) => draft.assert_witness(witness, settings.delta),
        };
        match oracle(draft) {
            Some(found) if found == (answer == "unsat") => {
                Err(format!("the oracle disagrees with {verdict:?}"))
            }
            Some(_) => Ok(format!("{answer}, confirmed")),
            None => Ok(format!("{answer}, left open")),
        }
    });
}

/// The value of a formula over integers and Booleans, by trying each value of each variable.
fn enumerated(draft: &Draft, formula: Term, point: &mut Assignment) -> bool {
    let mut holds = |part: &Term| enumerated(draft, *part, point);
    match draft.terms.node(formula) {
        Node::Bind(quantifier, variables, body) => {
            let wanted = *quantifier == Quantifier::Exists;
            is_reached(draft, variables, *body, wanted, point) == wanted
        }
        Node::Apply(Op::Not, parts) => !holds(&parts[0]),
        Node::Apply(Op::And, parts) => parts.iter().all(holds),
        Node::Apply(Op::Or, parts) => parts.iter().any(holds),
        Node::Apply(Op::Iff, parts) => holds(&parts[0]) == holds(&parts[1]),
        Node::Apply(Op::Ite, parts) => {
            let branch = if holds(&parts[0]) { 1 } else { 2 };
            holds(&parts[branch])
        }
        _ => match draft.value(formula, point) {
            Value::Bool(value) => value,
            value => panic!("an atom is {value:?}"),
        },
    }
}

/// Whether some values of `variables` give `body` the `wanted` value.
fn is_reached(draft: &Draft, variables: &[Var], body: Term, wanted: bool, point: &mut Assignment) -> bool {
    let Some((&var, rest)) = variables.split_first() else { return enumerated(draft, body, point) == wanted };
    (if draft.terms.var_sort(var) == Sort::Bool { 0..=1 } else { -2..=2 }).any(|value| {
        point.insert(var, ratio(value, 1));
        is_reached(draft, rest, body, wanted, point)
    })
}

#[test]
fn brute_force_never_disagrees() {
    against(&[Sort::Int, Sort::Bool], |draft| {
        Some(enumerated(draft, draft.assertions[0], &mut Assignment::default()))
    });
}

#[test]
#[ignore = "needs z3 on the PATH"]
fn z3_never_disagrees() {
    let z3 = RefCell::new(Z3::start());
    against(SORTS, |draft| z3.borrow_mut().decide(&draft.script()));
}
