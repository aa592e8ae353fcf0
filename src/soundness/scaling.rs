//! Badly scaled problems with kinks, which lead the local search to COBYLA, must all come to an end.
//!
//! A work limit cannot end a loop inside NLopt, and the library has no watchdog.

use std::collections::BTreeMap;
use std::sync::mpsc;
use std::time::Duration;
use std::{env, thread};

use fastrand::Rng;

use crate::search::{Monitor, Settings};
use crate::{Answer, Options, Solver};

const WORK: u64 = 2_000_000;

/// Thousands of times what a search needs. It only turns a hang into a report.
const PATIENCE: Duration = Duration::from_secs(120);

const CONSTANTS: &[&str] =
    &["0", "1", "3", "-2", "0.5", "100", "-1000", "1e6", "1e12", "-1e20", "1e100", "1e-6", "1e-12", "1e-200"];
const RANGES: &[&str] = &[
    "",
    "",
    "[-1, 1]",
    "[-100, 100]",
    "[-1000, 1000]",
    "[-1e6, 1e6]",
    "[0, 1e12]",
    "[0, 1e-9]",
    "[1e9, 1e30]",
];

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.u32(..choices.len() as u32) as usize]
}

fn term(rng: &mut Rng, variables: u32, depth: u32) -> String {
    let shape = if depth == 0 { rng.u32(..4) } else { rng.u32(2..20) };
    let part = |rng: &mut Rng| term(rng, variables, depth - 1);
    match shape {
        0..3 => format!("x{}", rng.u32(..variables)),
        3 => pick(rng, CONSTANTS).into(),
        4..11 => {
            let functions =
                ["abs", "abs", "exp", "exp", "exp", "sin", "tan", "tanh", "cosh", "log", "sqrt", "-"];
            format!("({} {})", pick(rng, &functions), part(rng))
        }
        11 => format!("(^ {} {})", part(rng), pick(rng, &[2, 3, 8, 30])),
        _ => format!(
            "({} {} {})",
            pick(rng, &["+", "-", "-", "*", "*", "/", "min", "max"]),
            part(rng),
            part(rng)
        ),
    }
}

fn problem(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let variables = rng.u32(1..5);
    let mut script = format!("(set-option :precision {})\n", pick(rng, &["0.1", "0.001", "1e-6"]));
    for index in 0..variables {
        script += &format!("(declare-const x{index} Real {})\n", pick(rng, RANGES));
    }
    for index in 0..rng.u32(1..4) {
        let relation = pick(rng, &["=", "=", "<=", ">="]);
        let (left, right) = (term(rng, variables, 3), term(rng, variables, 2));
        let left = if index == 0 { format!("(abs {left})") } else { left };
        script += &format!("(assert ({relation} {left} {right}))\n");
    }
    if rng.bool() {
        script += &format!("(minimize {})\n", term(rng, variables, 3));
    }
    script
}

fn solve(script: &str, paper: bool, work: u64) -> Answer {
    let (sender, receiver) = mpsc::channel();
    let text = script.to_owned();
    thread::spawn(move || {
        let mut solver = Solver::new(Options::default().paper(paper)).unwrap();
        solver.load(text).unwrap();
        let settings = Settings { work_limit: Some(work), ..solver.settings() };
        sender.send(solver.decide(&[], &settings, &Monitor::new(None)).answer).ok()
    });
    receiver
        .recv_timeout(PATIENCE)
        .unwrap_or_else(|error| panic!("{error}, with paper = {paper}, on\n{script}"))
}

/// Solves a problem with and without `--paper`, and returns the two answers.
fn compare(seed: u64) -> [String; 2] {
    let script = problem(seed);
    let answers = [false, true].map(|paper| solve(&script, paper, WORK));
    let is_solved = answers.iter().any(|answer| answer.witness().is_some_and(|witness| witness.is_exact()));
    let is_refuted = answers.iter().any(|answer| matches!(answer, Answer::Unsat));
    assert!(!(is_solved && is_refuted), "{answers:?} on\n{script}");
    answers.map(|answer| answer.to_string())
}

#[test]
fn badly_scaled_problems_come_to_an_end() {
    let number = |name, default| env::var(name).map_or(default, |text: String| text.parse().unwrap());
    // Case 50 of this seed traps a COBYLA that is given the rows as they are.
    let (cases, seed): (u64, u64) = (number("EFSOLVE_CASES", 200), number("EFSOLVE_SEED", 2));
    let mut tally = BTreeMap::<String, u64>::new();
    for answer in (0..cases).flat_map(|case| compare((seed << 32) + case)) {
        *tally.entry(answer).or_default() += 1;
    }
    println!("{cases} problems, each with and without --paper, seed {seed}: {tally:#?}");
    assert!(tally.get("unknown").is_none_or(|&undecided| undecided <= cases), "{tally:?}");
}

#[test]
fn values_that_underflow_or_overflow_do_not_trap_cobyla() {
    let underflow = "(set-option :precision 0.1)
        (declare-const x0 Real [-1e6, 1e6]) (declare-const x1 Real [-100, 100])
        (assert (= (abs (* (* x1 x0) (+ x1 x0))) (sin x1)))
        (assert (= (exp (- (abs x1) (exp x0))) 1e12))";
    assert!(matches!(solve(underflow, false, 100 * WORK), Answer::DeltaSat(_)));
    let pole = "(declare-const x0 Real) (declare-const x1 Real [-1000, 1000]) (declare-const x2 Real)
        (assert (>= (- (^ (abs x0) 3) (+ x0 3)) (^ (abs 100) 8)))
        (minimize (tan (* x1 (min (sin x1) x1))))";
    assert!(!matches!(solve(pole, true, 100 * WORK), Answer::Unsat));
}
