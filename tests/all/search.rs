//! Each kind of problem that the search has a technique for. Effort is counted in work, not time.

use efsolve::{Answer, Options, Solver};

/// The answer, which must come within `work` million units.
fn solve(options: Options, script: &str, work: u64) -> Answer {
    let mut solver = Solver::new(options.timeout(std::time::Duration::from_secs(60))).unwrap();
    solver.load(script).unwrap();
    let answer = solver.check();
    assert!(solver.statistics().work < work * 1_000_000, "{:?} on {script}", solver.statistics());
    answer
}

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<_>>().join(" ")
}

#[test]
fn minima_off_centre_are_found_in_six_dimensions() {
    // Each function of u is a sum over neighbours u and v, and is least where every u is `best`.
    let functions = [
        ("(- (* u u) (* 10 (cos (* 2 real.pi u))))", 0.0),
        ("(+ (* 100 (^ (- v (* u u)) 2)) (^ (- u 1) 2))", 1.0),
        ("(+ (^ u 4) (* -16 u u) (* 5 u))", -2.903534),
        ("(* (^ (- u 1) 2) (+ 1 (* 10 (^ (sin (+ 1 (* 3 v))) 2))))", 1.0),
        ("(+ (abs (- u v)) (sqrt (abs u)))", 0.0),
    ];
    let shift = [1.3, -0.7, 0.25, 1.9, -1.1, 0.6];
    for (function, best) in functions {
        let f = |x: &str| {
            each(6, |i| format!("(f (- {x}{i} {}) (- {x}{} {}))", shift[i], (i + 1) % 6, shift[(i + 1) % 6]))
        };
        let script = format!(
            "(define-fun f ((u Real) (v Real)) Real {function}) {} (assert (forall ({}) (<= (+ {}) (+ {}))))",
            each(6, |i| format!("(declare-const x{i} Real [-5, 5])")),
            each(6, |i| format!("(y{i} Real [-5, 5])")),
            f("x"),
            f("y"),
        );
        let answer = solve(Options::default().delta(1e-4), &script, 300);
        for (i, shift) in shift.iter().enumerate() {
            let x = answer.witness().unwrap().get(&format!("x{i}")).unwrap().to_f64();
            assert!((x - shift - best).abs() < 0.02, "{function}: x{i} = {x}");
        }
    }
}

#[test]
fn a_forall_that_no_point_meets_is_refuted_however_narrow_its_range() {
    for range in ["[0, 1]", "[0.5, 0.50001]", "[0.1, 0.1]"] {
        for paper in [false, true] {
            let script = format!(
                "(declare-const x Real [0, 1]) (assert (forall ((y Real {range})) (> (sin x) (exp y))))"
            );
            assert!(matches!(solve(Options::default().paper(paper), &script, 10), Answer::Unsat), "{script}");
        }
    }
}

#[test]
fn formulas_without_bounds_are_refuted() {
    let formulas = [
        "(< (+ (* x x) (- (* x y)) (* y y) (* z z) (* y z)) -1)",
        "(< (+ (^ x 4) (* -3 (^ x 3)) 100) 0)",
        "(and (>= x 5) (<= -1 y 0.75) (>= (* x y) x))",
        "(and (>= x 3) (>= y 4) (>= (/ x y) x))",
        "(and (= (sin x) 0.2) (= (cos x) 0.4))",
        "(> (+ (sin (/ x 2)) (sin (* 1.5 x))) 1.6)",
        "(and (< (+ x 1) y) (< (+ y 1) z) (< z x))",
        "(and (> (abs (- x y)) 3) (< (max (abs (- x z)) (abs (- y z))) 1))",
        "(forall ((w Real)) (=> (> w x) (> w (+ x y 1) (- x y))))",
        "(forall ((w Real)) (< w (+ x y)))",
        "(< (+ (^ x 4) (^ y 4) (* -3 x y) x) -3)",
        "(and (> x 0) (< (exp x) (* x x)))",
        "(> (log x) x)",
        "(> (/ x (+ 1 (* x x))) 0.6)",
        "(and (<= -5 x 5) (> (/ (sin x) x) 1.01))",
        "(and (<= 0 x 1) (< (* x (log x)) -0.4))",
    ];
    for formula in formulas {
        let script = format!(
            "(declare-const x Real) (declare-const y Real) (declare-const z Real) (assert {formula})"
        );
        assert!(matches!(solve(Options::default(), &script, 50), Answer::Unsat), "{formula}");
    }
}

#[test]
fn integer_equations_without_bounds_are_decided() {
    let declarations = "(declare-const a Int) (declare-const b Int) (declare-const c Int)";
    for (formula, has_solution) in [
        ("(and (= (* 2 a) (* 3 c)) (= (* 3 c) (+ (* 2 b) 1)))", false),
        ("(and (= (mod a 4) 1) (= (mod a 6) 2))", false),
        ("(and (= (mod a 4) 1) (= (mod a 6) 3) (< a -1000))", true),
        ("(= (+ (* 1234567 a) (* 7654321 b)) 1)", true),
    ] {
        let answer = solve(Options::default(), &format!("{declarations} (assert {formula})"), 20);
        assert!(
            if has_solution { answer.witness().is_some() } else { matches!(answer, Answer::Unsat) },
            "{formula}"
        );
    }
}

#[test]
fn a_convex_minimum_is_proved_in_twenty_dimensions() {
    let unknowns = each(20, |i| format!("(declare-const x{i} Real [-5, 5])"));
    let cost = each(20, |i| format!("(exp (- x{i} x{})) (^ (- x{i} {}) 2)", (i + 1) % 20, i % 3));
    assert!(solve(Options::default(), &format!("{unknowns} (minimize (+ {cost}))"), 200).witness().is_some());
}

#[test]
fn a_template_without_bounds_stays_of_modest_size() {
    let script = "(declare-const a Real) (declare-const b Real) (declare-const c Real)
        (assert (forall ((x Real) (y Real)) (let ((r (+ (* x x) (* y y)))) (and
          (>= (+ (* a x x) (* b x y) (* c y y)) r)
          (<= (- (* (+ (* 2 a x) (* b y)) y) (* (+ (* b x) (* 2 c y)) (+ x y))) (- r))))))";
    let answer = solve(Options::default(), script, 50);
    assert!(answer.witness().unwrap().iter().all(|(_, value)| value.to_f64().abs() <= 100.0));
}

#[test]
fn integer_candidates_that_a_forall_refutes_one_by_one_are_all_refuted() {
    let script = "(declare-const n Int [0, 40]) (assert (forall ((y Real [0, 41])) (> (^ (- y n) 2) 0.1)))";
    assert!(matches!(solve(Options::default(), script, 200), Answer::Unsat));
}

#[test]
fn an_identity_without_bounds_is_met_exactly() {
    let script = "(declare-const a Real) (declare-const b Real) (declare-const c Real)
        (assert (forall ((x Real)) (= (* 7 (^ (+ x a) 3)) (+ (* 7 x x x) (* 7 x x) (* 3 b x) c))))";
    for seed in 0..5 {
        let answer = solve(Options::default().random_seed(seed), script, 300);
        assert!((answer.witness().unwrap().get("a").unwrap().to_f64() - 1.0 / 3.0).abs() < 1e-15);
    }
}

#[test]
fn a_period_is_kept_whole() {
    // The only solutions lie in the last of six turns.
    let script = "(declare-const x Real) (assert (and (> x 0) (< (sin (/ x 6)) -0.4) (> (cos (/ x 6)) 0.8)))";
    assert!(solve(Options::default(), script, 10).witness().is_some());
}

#[test]
fn a_template_that_may_be_zero_gives_a_true_lyapunov_function() {
    let script = include_str!("../../smt2/lyapunov-pendulum.smt2").replace("0.002", "(- 2)");
    let answer = solve(Options::default(), &script, 50);
    let witness = answer.witness().unwrap();
    assert!(witness.is_exact() && witness.get("c1").unwrap().to_f64() > 0.0);
}

#[test]
fn a_semi_infinite_program_has_its_optimum_enclosed() {
    // The best line to exp on [0, 1] misses it by (2 - e + (e - 1) log(e - 1)) / 2.
    let mut solver = Solver::new(Options::default().delta(1e-6)).unwrap();
    let script = "(declare-const a Real) (declare-const b Real) (declare-const error Real)
        (assert (forall ((y Real [0, 1])) (<= (abs (- (exp y) a (* b y))) error))) (minimize error)";
    solver.load(script).unwrap();
    assert!(solver.check().witness().is_some());
    let (slope, (lower, upper)) = (std::f64::consts::E - 1.0, solver.objective_bounds()[0]);
    let optimum = (1.0 - slope + slope * slope.ln()) / 2.0;
    assert!(lower <= optimum && (upper - optimum).abs() < 2e-6 && upper - lower <= 1e-6, "{lower} {upper}");
}

#[test]
fn every_problem_of_the_paper_has_a_witness_that_repeats() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/smt2")).unwrap() {
        let script = std::fs::read_to_string(entry.unwrap().path()).unwrap();
        let [first, second] = [(); 2].map(|()| solve(Options::default(), &script, 20));
        assert!(first.witness().is_some(), "{script}");
        assert_eq!(format!("{first:?}"), format!("{second:?}"));
    }
}
