//! The audit of one point, on the same generators. The other tests lean on both.

use std::cell::RefCell;

use super::draw::{Draft, Kind};
use super::z3::Z3;
use super::{EVERY_KIND, decimal, for_all, trial};
use crate::prove::Finding;
use crate::search::Settings;
use crate::term::{Grade, Totality};

fn audit(draft: &Draft, settings: &Settings, wanted: Grade) -> Finding {
    trial::audit(draft, &draft.assertions, &draft.point, settings, wanted)
}

#[test]
fn it_never_refutes_a_planted_solution() {
    let build = |draft: &mut Draft, _: &mut Settings| draft.assert_some(2, |draft| draft.planted(2));
    for_all(EVERY_KIND, build, |draft, settings| match audit(draft, settings, Grade::Exact) {
        Finding::Holds(_) => Ok("holds".into()),
        Finding::Undecided { .. } => Ok("unknown".into()),
        failure => Err(format!("{failure:?} at {:?}", draft.point)),
    });
}

#[test]
fn it_never_confirms_a_contradiction() {
    let build = |draft: &mut Draft, settings: &mut Settings| {
        // Some contradictions rest on a function being undefined.
        if settings.totality == Totality::All {
            settings.totality = Totality::Division;
        }
        let impossible = draft.impossible(&decimal(settings.delta), settings.totality);
        draft.assertions.push(impossible);
    };
    for_all(EVERY_KIND, build, |draft, settings| match audit(draft, settings, Grade::WithinDelta) {
        Finding::Holds(grade) => Err(format!("{grade:?} at {:?}", draft.point)),
        Finding::Undecided { .. } => Ok("unknown".into()),
        Finding::Fails { .. } => Ok("fails".into()),
    });
}

#[test]
#[ignore = "needs z3 on the PATH"]
fn it_agrees_with_z3() {
    let z3 = RefCell::new(Z3::start());
    let build = |draft: &mut Draft, _: &mut Settings| draft.assert_some(1, Draft::arbitrary);
    for_all(&[Kind::Polynomial], build, |draft, settings| {
        let finding = audit(draft, settings, Grade::Exact);
        let formula = draft.apply("and", &draft.assertions.clone());
        draft.assertions = vec![draft.at_point(formula)];
        match (&finding, z3.borrow_mut().decide(&draft.script())) {
            (Finding::Undecided { .. }, _) | (_, None) => Ok("unknown".into()),
            (Finding::Holds(_), Some(true)) => Ok("holds".into()),
            (Finding::Fails { .. }, Some(false)) => Ok("fails".into()),
            _ => Err(format!("z3 disagrees with {finding:?} at {:?}", draft.point)),
        }
    });
}
