//! Flags and exit status.

use crate::command::{run, solve};

#[test]
fn the_command_line_beats_the_script() {
    let script = "(set-option :precision 0.5) (check-sat)";
    assert_eq!(solve("", script).stdout, "delta-sat with delta = 0.5\n");
    assert_eq!(solve("--delta 1e-4", script).stdout, "delta-sat with delta = 0.0001\n");
    assert_eq!(solve("--delta 1 --precision 0.25", script).stdout, "delta-sat with delta = 0.25\n");
}

#[test]
fn bad_usage_is_status_2_with_nothing_on_standard_output() {
    for (flags, complaint) in [
        ("--delta 0", "positive"),
        ("--delta -1e-3", "positive"),
        ("--delta nan", "positive"),
        ("--delta 0,001", "decimal comma"),
        ("--epsilon 0.001", "inner delta < epsilon < delta"),
        ("--epsilon 0.0005 --inner-delta 0.0005", "inner delta < epsilon < delta"),
        ("--timeout 3days", "units"),
        ("--without magic", "monotonicity"),
        ("--modle", "--model"),
        ("--in", "cannot be used with"),
    ] {
        let run = solve(flags, "(check-sat)");
        assert_eq!(run.outcome(), (2, ""), "{flags}");
        assert!(run.stderr.contains(complaint), "{run:?}");
    }
    assert_eq!(run("").outcome(), (2, ""));
}

#[test]
fn epsilon_is_held_against_the_delta_of_the_script() {
    let script = |delta| format!("(set-option :precision {delta}) (check-sat)");
    assert_eq!(solve("--epsilon 0.04", script(0.05)).outcome(), (0, "delta-sat with delta = 0.05\n"));
    assert_eq!(solve("--epsilon 0.0005", script(0.0001)).outcome(), (2, ""));
}

#[test]
fn every_flag_of_dreal_is_accepted() {
    let flags =
        "--precision 0.01 --produce-models --format smt2 --local-optimization --polytope --forall-polytope
                 --worklist-fixpoint --nlopt-ftol-rel 1e-6 --nlopt-ftol-abs 1e-6 --nlopt-maxeval 100
                 --nlopt-maxtime 0.01 --random-seed 3 --verbose error --sat-default-phase 2
                 --dump-theory-literals --debug-scanning --debug-parsing -j 2";
    let run = solve(flags, "(declare-const b Bool) (assert (not b)) (check-sat)");
    assert_eq!(run.outcome(), (0, "delta-sat with delta = 0.01\nb : False\n"));
}

#[test]
fn expectations() {
    for (expected, script, status) in [
        ("sat", "(check-sat)", 0),
        ("unsat", "(check-sat)", 3),
        ("unsat", "(assert false) (check-sat)", 0),
        ("unsat", "(check-sat) (assert false) (check-sat)", 3),
        ("sat", "(assert true)", 3),
        ("sat", "(assert x) (check-sat)", 1),
        ("sat --memory 1K", "(check-sat)", 3),
        (
            "status",
            "(set-info :status sat) (check-sat) (set-info :status unsat) (assert false) (check-sat)",
            0,
        ),
        ("status", "(set-info :status unsat) (check-sat)", 3),
        ("status", "(check-sat)", 3),
    ] {
        assert_eq!(
            solve(&format!("--expect {expected}"), script).status,
            Some(status),
            "{expected}: {script}"
        );
    }
}

#[test]
fn statistics_and_logs_stay_off_standard_output() {
    for (flags, shown) in [("--stats", "counterexamples"), ("--verbose info", "deciding")] {
        let run = solve(flags, "(check-sat)");
        assert_eq!(run.stdout, "delta-sat with delta = 0.001\n");
        assert!(run.stderr.contains(shown), "{run:?}");
    }
}

#[test]
fn the_referee_confirms_a_quantified_witness_and_a_second_run_repeats_it() {
    let script = include_str!("../../smt2/lyapunov-pendulum.smt2");
    let first = solve("--check --model", script);
    assert!(first.stdout.starts_with("delta-sat with delta = 0.05\nc1 : ["), "{first:?}");
    assert_eq!(solve("--check --model", script), first);
}

#[test]
fn help_fits_a_screen() {
    let help = run("--help").stdout;
    assert!(help.lines().count() <= 45 && help.lines().all(|line| line.chars().count() <= 100), "{help}");
    assert!(help.contains("Examples:") && !help.contains("polytope"));
}
