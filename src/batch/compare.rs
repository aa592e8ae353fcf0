//! Sets each answer on a file against the expected one, the referee's ruling and the other solvers'.

use super::record::{Answer, Flag, Record, Ruling, Run};

/// Flags the runs of a record. `names` has one name for each run.
pub fn flag(record: &mut Record, names: &[String]) {
    let prover = record.runs.iter().position(|run| run.ruling == Some(Ruling::Exact));
    for run in &mut record.runs {
        if run.ruling == Some(Ruling::Fails) {
            run.flag = Some(Flag::Wrong);
        }
        if let Some(prover) = prover.filter(|_| run.answers == [Answer::Unsat]) {
            raise(run, Flag::Wrong, format!("the model of {} holds exactly", names[prover]));
        }
        against_expectation(run, &record.expected);
    }
    // A run that is shown to be wrong casts no doubt on another.
    let credible: Vec<_> =
        (0..names.len()).filter(|&run| record.runs[run].flag != Some(Flag::Wrong)).collect();
    for &one in &credible {
        for &other in &credible {
            if let Some((flag, answer)) = conflict(&record.runs[one], &record.runs[other]) {
                raise(&mut record.runs[one], flag, format!("{} says {answer}", names[other]));
            }
        }
    }
}

fn raise(run: &mut Run, flag: Flag, why: String) {
    run.flag = run.flag.max(Some(flag));
    run.notes.push(why);
}

fn against_expectation(run: &mut Run, expected: &[Answer]) {
    let gravest = run.answers.iter().zip(expected).enumerate().filter_map(|(index, pair)| match pair {
        (Answer::Sat, Answer::Unsat) | (Answer::Unsat, Answer::Sat) => Some((Flag::Wrong, index)),
        (Answer::DeltaSat, Answer::Unsat) => Some((Flag::Unexpected, index)),
        _ => None,
    });
    if let Some((flag, index)) = gravest.rev().max_by_key(|&(flag, _)| flag) {
        let place = if expected.len() > 1 { format!(" at check-sat {}", index + 1) } else { String::new() };
        raise(run, flag, format!("expected {}{place}", expected[index]));
    }
}

/// The gravest conflict between two runs, and the other's answer in it.
fn conflict(one: &Run, other: &Run) -> Option<(Flag, Answer)> {
    let flag = |pair| match pair {
        (Answer::Unsat, Answer::Sat) | (Answer::Sat, Answer::Unsat) => Some(Flag::Disputed),
        (Answer::Unsat, Answer::DeltaSat) | (Answer::DeltaSat, Answer::Unsat) => Some(Flag::Differs),
        _ => None,
    };
    let pairs = one.answers.iter().zip(&other.answers);
    pairs.filter_map(|(&ours, &theirs)| Some((flag((ours, theirs))?, theirs))).max_by_key(|&(flag, _)| flag)
}

#[cfg(test)]
mod tests {
    use super::Answer::{DeltaSat, Sat, Unknown, Unsat};
    use super::Flag::{Differs, Disputed, Unexpected, Wrong};
    use super::Ruling::{Exact, Fails, WithinDelta};
    use super::*;

    #[test]
    fn blame_goes_where_the_evidence_points() {
        let cases = [
            (Sat, [(DeltaSat, None), (Sat, Some(Exact))], [None, None]),
            (Sat, [(DeltaSat, None), (Unsat, None)], [None, Some(Wrong)]),
            (Unsat, [(DeltaSat, None), (Sat, None)], [Some(Unexpected), Some(Wrong)]),
            (Unknown, [(Unsat, None), (Sat, None)], [Some(Disputed), Some(Disputed)]),
            (Unknown, [(Unsat, None), (DeltaSat, Some(WithinDelta))], [Some(Differs), Some(Differs)]),
            (Unknown, [(Unsat, None), (DeltaSat, Some(Exact))], [Some(Wrong), None]),
            (Unknown, [(Unsat, None), (Sat, Some(Fails))], [None, Some(Wrong)]),
            (Unknown, [(Unsat, None), (Unknown, None)], [None, None]),
            // The file's status is itself wrong here, and must not shield the `unsat`.
            (Unsat, [(Unsat, None), (Sat, Some(Exact))], [Some(Wrong), Some(Wrong)]),
        ];
        for (expected, runs, flags) in cases {
            let runs = runs.map(|(answer, ruling)| Run { answers: vec![answer], ruling, ..Run::default() });
            let mut record =
                Record { file: String::new(), delta: 0.1, expected: vec![expected], runs: runs.into() };
            flag(&mut record, &["a".into(), "b".into()]);
            assert_eq!([record.runs[0].flag, record.runs[1].flag], flags, "{record:?}");
        }
    }
}
