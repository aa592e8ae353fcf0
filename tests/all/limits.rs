//! Time, memory, signals, closed pipes and oversized input.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::command::{Dialogue, EFSOLVE, solve, solve_as};
use crate::oversized::CASES;

/// Asserts that, if `condition` holds, 21 pigeons fit in 20 holes. No run of a test refutes that.
pub fn pigeonhole(condition: &str) -> String {
    let (mut script, mut clauses) = (String::new(), String::new());
    for pigeon in 0..21 {
        let places: Vec<String> = (0..20).map(|hole| format!("p{pigeon}h{hole}")).collect();
        clauses += &format!("(or {})", places.join(" "));
        for (hole, place) in places.iter().enumerate() {
            script += &format!("(declare-const {place} Bool)\n");
            clauses.extend((0..pigeon).map(|other| format!("(not (and {place} p{other}h{hole}))")));
        }
    }
    format!("{script}(assert (=> {condition} (and {clauses})))\n")
}

/// Its maximum is 1, and that 2 is out of reach cannot be proved in time.
fn endless_maximum() -> String {
    format!("(declare-const n Int [1, 2]) {} (maximize n)", pigeonhole("(= n 2)"))
}

fn assert_cut_short(line: &str, reason: &str) {
    let line: Value = serde_json::from_str(line).unwrap();
    assert_eq!((&line["answer"], &line["reason"]), (&"unknown".into(), &reason.into()), "{line}");
    let bound = |end| line["objectives"][0].get(end).unwrap().as_f64();
    assert!(bound("lower").is_none_or(|lower| lower <= 1.0), "{line}");
    assert!(bound("upper").is_none_or(|upper| upper >= 1.0), "{line}");
}

#[test]
fn a_timeout_ends_the_search_with_its_bounds() {
    let run = solve("--json --timeout 1", format!("{} (check-sat)", endless_maximum()));
    assert_eq!(run.status, Some(0));
    assert_cut_short(&run.stdout, "timeout");
}

#[test]
fn a_client_gets_the_time_limit_anew_for_each_question() {
    let mut solver = Dialogue::start("--in --exact --timeout 1");
    assert_eq!(solver.ask(&format!("(push) {} (check-sat)", pigeonhole("true"))), "unknown");
    assert_eq!(solver.ask("(get-info :reason-unknown)"), "(:reason-unknown timeout)");
    assert_eq!(solver.ask("(pop) (check-sat)"), "sat");
    assert_eq!(solver.end().outcome(), (0, ""));
}

/// As a file, standard input is a script that never arrives in full.
#[test]
fn the_time_limit_holds_while_reading() {
    let mut solver = Dialogue::start("--timeout 50ms /dev/stdin");
    solver.send("(assert (and");
    let run = solver.wait();
    assert_eq!(
        (run.outcome(), &*run.stderr),
        ((0, "unknown\n"), "efsolve: the answer is unknown: timeout\n")
    );
}

#[test]
fn the_memory_limit_holds_while_reading() {
    let mut solver = Dialogue::start("--memory 40M /dev/stdin");
    let input = solver.child.stdin.as_mut().unwrap();
    let name = "x".repeat(1000);
    let is_refused = (0..1_000_000)
        .any(|k| input.write_all(format!("(declare-const {name}{k} Real)").as_bytes()).is_err());
    let run = solver.end();
    assert!(is_refused && run.stderr.contains("memory limit"), "{run:?}");
    assert_eq!(run.outcome(), (0, "unknown\n"));
}

#[test]
fn a_signal_gives_unknown() {
    for signal in ["INT", "TERM"] {
        let mut solver = Dialogue::start("--json /dev/stdin");
        // The first answer shows that the handlers are in place. The pause lets the second search begin.
        solver.ask(&format!("{} (check-sat-assuming (false)) (check-sat)", endless_maximum()));
        std::thread::sleep(std::time::Duration::from_millis(200));
        let kill = format!("kill -{signal} {}", solver.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let run = solver.wait();
        assert_eq!(run.status, Some(0));
        assert_cut_short(&run.stdout, "interrupted");
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut command = Command::new(EFSOLVE);
    command.arg("--in").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    drop(child.stdout.take());
    while child.stdin.as_mut().unwrap().write_all(b"(check-sat)").is_ok() {}
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn oversized_input_is_answered_or_refused() {
    // The time limit only keeps a failure from hanging.
    let failures = CASES.iter().filter_map(|case| {
        let run = solve_as("p", "--timeout 2m --memory 2G", (case.script)());
        let status = i32::from(run.stdout.starts_with("(error "));
        (!run.stdout.contains(case.reply) || run.status != Some(status))
            .then(|| format!("{}: {run:?}", case.name))
    });
    assert_eq!(failures.collect::<Vec<_>>(), [""; 0]);
}
