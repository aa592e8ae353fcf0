//! `--certify`, `--proof`, and `efsolve verify` on proofs.

use std::fs;
use std::path::Path;

use efsolve::{Answer, Options, Solver};

use crate::command::{Folder, solve};

const UNSAT: &str = "(declare-const |a b| Real [0, 1]) (assert (> (* |a b| (- 1 |a b|)) 0.3)) (check-sat)";
const PROVED: &str = "unsat is proved\n";

/// The exit status and the reply, for the lines of a proof after its first, with `;` for a line end.
fn verify(script: &str, lines: &str, flags: &str) -> (i32, String) {
    let proof = format!("efsolve-proof 1\n{}\n", lines.replace("; ", "\n"));
    Folder::with(&[("p.smt2", script), ("p.proof", &proof)]).run(&format!("verify p.smt2 p.proof {flags}"))
}

fn invalid(cause: &str) -> (i32, String) {
    (3, format!("invalid proof\n{cause}\n"))
}

#[test]
fn a_written_proof_is_for_its_own_problem_alone() {
    let folder = Folder::with(&[("p.smt2", UNSAT), ("q.smt2", &UNSAT.replace("0.3", "0.2"))]);
    assert_eq!(folder.run("p.smt2 --proof p.proof"), (0, "unsat\n".into()));
    assert_eq!(folder.run("verify p.smt2 p.proof"), (0, PROVED.into()));
    let (status, reply) = folder.run("verify q.smt2 p.proof");
    assert!(status == 3 && reply.starts_with("invalid proof\nline "), "{reply}");
    let edited = format!("\u{feff}{}", folder.read("p.proof").replace('\n', "\r\n"));
    fs::write(folder.0.join("edited"), edited).unwrap();
    assert_eq!(folder.run("verify p.smt2 edited"), (0, PROVED.into()));
}

/// Proofs are stored data. A sample is never changed or written again: a checker that refuses one is at fault.
#[test]
fn stored_proofs_are_still_accepted() {
    let (mut all, samples) = (String::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/proofs/v1"));
    let paths = fs::read_dir(samples).unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "proof")) {
        let [script, proof] =
            [path.with_extension("smt2"), path.clone()].map(|path| fs::read_to_string(path).unwrap());
        let flags = match proof.split_whitespace().find(|word| word.starts_with("total")) {
            Some("total") => "--undefined unspecified",
            Some(_) => "--exact",
            None => "",
        };
        let folder = Folder::with(&[("p.smt2", &script), ("p.proof", &proof)]);
        let (status, reply) = folder.run(&format!("verify p.smt2 p.proof {flags}"));
        assert_eq!(status, 0, "{path:?}: {reply}");
        all += &proof;
    }
    let keywords = "unsat witness exact delta vacuous value bound partial total-division total \
        constant variable choice real.pi + * reciprocal ^ atan2 max ite unspecified <= >= = and forall \
        instance skolem root unfold eliminate narrow case split conflict combine quadratic taylor enclose relax product curve tangent";
    for keyword in keywords.split(' ') {
        assert!(all.split_whitespace().any(|word| word == keyword), "no sample has `{keyword}`");
    }
}

#[test]
fn a_witness_passes_over_a_double_pole() {
    let script = "(declare-const x Real [0, 2])
        (assert (forall ((y Real [-1, 1])) (>= (/ x (* y y)) 0.5))) (check-sat)";
    assert_eq!(solve("--certify", script).stdout, "delta-sat with delta = 0.001\n");
}

#[test]
#[rustfmt::skip]
fn a_root_needs_a_box_and_continuous_terms_that_change_sign() {
    // Nothing false follows from a step that is accepted, so the branch stays open.
    let open = "step 2: propagation finds no conflict";
    let axis = "step 1: it needs distinct real variables of one level, each with a range that is more than a point";
    let terms = "t0 variable 0 0 Real; t1 variable 0 1 Real; t2 variable 1 0 Real; t3 variable 0 2 Int; \
        t4 to_int t0; t5 >= t0 0; t6 ite t5 t0 t0; t7 unspecified / t0; t8 real.pi";
    for (axes, cause) in [
        ("t0 -1 1 t0", open), ("t0 -1 1 t8", open), ("t0 1 2 t0", open), ("t0 -1 1 t1 t1 -1 1 t0", open),
        ("", axis), ("t0 1 -1 t0", axis), ("t0 1 1 t0", axis), ("t3 -1 1 t3", axis), ("t8 -1 1 t8", axis),
        ("t0 -1 1 t0 t0 -1 1 t0", axis), ("t0 -1 1 t0 t2 -1 1 t2", axis),
        ("t0 -1 1 t1", "step 1: it names a term with a variable that nothing binds"),
        ("t0 -1 1 t2", "step 1: it names a term with a variable that nothing binds"),
        ("t0 -1 1 t4", "step 1: it has a term that may jump"),
        ("t0 -1 1 t6", "step 1: it has a term that may jump"),
        ("t0 -1 1 t7", "step 1: it has a term that may jump"),
    ] {
        let proof = format!("unsat partial; {terms}; root {axes}; conflict 3; end");
        let (status, reply) = verify("(check-sat)", &proof, "");
        assert!(status == 3 && reply.trim_end().ends_with(cause), "{axes}: {reply}");
    }
}

#[test]
fn a_change_of_sign_at_a_pole_is_no_root() {
    // With s = t - 1, both s + 1/s and s + sinh s change sign, but only the second is continuous.
    let proof = |function: &str| {
        format!(
            "unsat partial; t0 variable 0 0 Real; t1 + -1 1 t0; t2 {function} t1; t3 + 0 1 t1 1 t2; \
             t4 >= t0 0; t5 <= t0 3; t6 and t4 t5; t7 = t3 0; t8 and t6 t7; t9 forall 0 !t8; \
             root t0 0 3 t3; case t9; conflict 5; narrow 1; end"
        )
    };
    let cause = "line 15: step 3: propagation finds no conflict";
    assert_eq!(verify("(check-sat)", &proof("reciprocal"), ""), invalid(cause));
    let cause = "line 17: step 5: the proof ends with a branch open";
    assert_eq!(verify("(check-sat)", &proof("sinh"), ""), invalid(cause));
}

#[test]
fn each_check_sat_has_its_proof() {
    let script = "(set-option :global-declarations true) (push) (declare-const x Real) (assert (< 1 x 0))
        (check-sat) (get-model) (pop) (declare-const p Bool) (assert p) (check-sat-assuming ((not p)))
        (assert (> (sin x) 2)) (check-sat)";
    let folder = Folder::with(&[("p.smt2", script)]);
    assert_eq!(folder.run("p.smt2 --proof p.proof").0, 0);
    assert_eq!(folder.run("verify p.smt2 p.proof"), (0, PROVED.repeat(3)));

    let (script, proof) = ("(assert false) (check-sat) (check-sat)", "unsat partial; conflict 0; end");
    let after = |count, rest: &str| (3, PROVED.repeat(count) + rest);
    let few = "invalid proof\nline 5: there are fewer proofs than check-sat commands\n";
    assert_eq!(verify(script, proof, ""), after(1, few));
    let many = "invalid proof\nline 8: there are more proofs than check-sat commands\n";
    assert_eq!(verify(script, &[proof; 3].join("; "), ""), after(2, many));
    let unknown = "nothing is proved: the answer was unknown\n";
    assert_eq!(verify(script, &format!("{proof}; unknown"), ""), after(1, unknown));
    assert_eq!(verify("(assert false)", "", "").0, 3);
}

#[test]
#[rustfmt::skip]
fn a_damaged_or_enormous_proof_gets_a_located_refusal() {
    let (long_number, long_line) = (format!("t0 + {}", "9".repeat(1 << 18)), "x".repeat(1 << 24));
    for (lines, cause) in [
        ("conflict 0", "line 4: the text ends within a proof"),
        ("conflict 0; end", "line 3: step 1: propagation finds no conflict"),
        ("narrow 1; end", "line 4: step 2: the proof ends with a branch open"),
        ("narrow 1001; end", "line 3: step 1: it has a number or a degree that is out of range"),
        ("trust me", "line 3: expected a step or `end`, found `trust`"),
        ("narrow 1 2", "line 3: expected the end of the line, found `2`"),
        ("narrow 4294967296", "line 3: expected a natural number in range, found `4294967296`"),
        ("case t2147483648", "line 3: expected a term, found `t2147483648`"),
        ("split t0", "line 3: expected a finite double, found the end of the line"),
        ("split t0 NaN", "line 3: expected a finite double, found `NaN`"),
        ("t1 real.pi", "line 3: expected definitions in the order t0, t1, t2, found `t1`"),
        ("t0 + 1/0", "line 3: expected a rational, found `1/0`"),
        ("t0 constant |%f| Real", "line 3: expected a name between bars, found `|%f|`"),
        ("t0 + 1; t1 sin t1; end", "line 4: the definition of t1: it names a term that is not defined before it"),
        (&long_number, "line 3: there are more than 131072 digits in a number"),
        (&long_line, "line 3: there are more than 16777216 bytes in a line"),
    ] {
        assert_eq!(verify(UNSAT, &format!("unsat partial; {lines}"), ""), invalid(cause));
    }
    let later = Folder::with(&[("p.smt2", UNSAT), ("p.proof", "efsolve-proof 2 more\n")]);
    let cause = "line 1: the format has version `2`, and this release reads version 1";
    assert_eq!(later.run("verify p.smt2 p.proof"), invalid(cause));
}

#[test]
fn a_short_sum_cannot_ask_for_much_memory() {
    let terms: String = (0..64).map(|index| format!("t{index} constant |c{index}| Real; ")).collect();
    let form: String = (0..64).map(|index| format!(" 1 t{index}")).collect();
    let proof = format!("unsat partial; {terms}t64 + 0{form}; t65 + 0{}; end", " 1 t64".repeat(1 << 20));
    assert_eq!(
        verify(UNSAT, &proof, ""),
        invalid("line 68: the definition of t65: it is too large to check")
    );
}

#[test]
fn a_parameter_does_not_take_the_name_of_a_constant() {
    let script =
        "(define-fun f ((x Real)) Real (+ x 1)) (declare-const x Real) (assert (= (f x) 3)) (check-sat)";
    let proof = "witness partial exact; value |x| 2; conflict 0; end";
    assert_eq!(verify(script, proof, ""), (0, "holds exactly\n".into()));
}

#[test]
fn the_reading_of_undefined_terms_is_the_verifiers() {
    let script = "(declare-const x Real) (assert (= x 0)) (assert (= (/ 1 x) 5)) (check-sat)";
    let proof = "unsat partial; conflict 2; end";
    assert_eq!(verify(script, proof, ""), (0, PROVED.into()));
    let (status, reply) = verify(script, proof, "--exact");
    assert!(status == 3 && reply.ends_with("use neither --exact nor --undefined unspecified\n"), "{reply}");

    let script = "(declare-const x Real) (assert (= (sqrt x) 0)) (check-sat)";
    let proof = "witness total exact; value |x| -1; conflict 0; end";
    assert_eq!(verify(script, proof, "--undefined unspecified"), (0, "holds exactly\n".into()));
    let (status, reply) = verify(script, proof, "");
    assert!(status == 3 && reply.ends_with("so use --undefined unspecified\n"), "{reply}");
}

#[test]
fn a_witness_is_held_to_the_verifiers_delta() {
    let script = "(declare-const x Real) (assert (= (* 2 x) 2)) (check-sat)";
    let proof = "witness partial delta 0.1; value |x| 26/25; conflict 0; end";
    let holds = (0, "holds within delta = 0.1\n".into());
    let needs =
        |wanted| invalid(&format!("line 2: the witness needs delta = 0.1, but {wanted} is asked for"));
    assert_eq!(verify(script, proof, ""), holds);
    assert_eq!(verify(script, proof, "--delta 0.06"), needs("0.06"));
    assert_eq!(verify(script, proof, "--exact"), needs("an exact one"));
    let precise = format!("(set-option :precision 0.01) {script}");
    assert_eq!(verify(&precise, proof, ""), needs("0.01"));
    assert_eq!(verify(&precise, proof, "--delta 0.5"), holds);
    let (status, reply) = verify(script, &proof.replace("delta", "vacuous"), "");
    assert!(status == 0 && reply.contains("warning: the witness meets a forall only because"), "{reply}");
}

#[test]
fn bounds_are_stated_with_their_conditions() {
    let script = "(declare-const x Real [1, 3]) (declare-const y Real) (assert (<= y x))
        (minimize x) (maximize y) (check-sat)";
    let proof = "witness partial exact; value |x| 1; conflict 0; bound 0 1/2; conflict 2; \
        bound 1 -5/2 0 2; conflict 3; end";
    let reply = "holds exactly\n`x` is at least 0.5 in every solution\n\
        `y` is at most 2.5 in every solution where `x` is at most 2\n";
    assert_eq!(verify(script, proof, ""), (0, reply.into()));
    let cause = "line 8: step 1: propagation finds no conflict";
    assert_eq!(verify(script, &proof.replace("-5/2 0 2", "-5/2"), ""), invalid(cause));
}

#[test]
fn the_proof_file_is_never_a_script() {
    let folder = Folder::with(&[("p", UNSAT), ("q.smt2", UNSAT)]);
    for name in ["./p", "q.smt2"] {
        let (status, reply) = folder.run(&format!("p --proof {name}"));
        assert!(status == 2 && reply.ends_with("is a script\n"), "{reply}");
        assert_eq!(folder.read(name), UNSAT);
    }
    let (status, reply) = folder.run("p --proof no/such");
    assert!(status == 1 && reply.starts_with("efsolve: cannot write no/such: "), "{reply}");
    assert_eq!(folder.run("batch p -- --proof out").0, 2);
}

#[test]
fn replies_show_the_proof() {
    assert!(solve("--json --certify", UNSAT).stdout.contains(r#""certified":true"#));
    let script = format!("{UNSAT} (get-proof)");
    assert_eq!(solve("", &script).stdout, "unsat\n(error \"proof is not available\")\n");
    let reply = solve("--certify", &script).stdout;
    let folder = Folder::with(&[("p.smt2", &script), ("p.proof", reply.split('"').nth(1).unwrap())]);
    assert_eq!(folder.run("verify p.smt2 p.proof"), (0, PROVED.into()));
}

#[test]
fn a_batch_says_which_files_are_certified() {
    let folder = Folder::with(&[("a.smt2", UNSAT), ("b.smt2", "(assert")]);
    let (_, table) = folder.run("batch . -j 1 --certify --csv r.csv --junit r.xml --report r.html");
    assert!(table.contains(" s   certified\n") && table.ends_with("; 1 certified\n"), "{table}");
    assert_eq!(
        folder.python("[row['certified'] for row in csv.DictReader(open('r.csv'))]"),
        "['true', 'false']"
    );
    assert_eq!(
        folder.python("[p.get('value') for p in xml.parse('r.xml').iter('property')]"),
        "['true', 'false']"
    );
    assert!(folder.read("r.html").contains("<small>certified</small>"));
}

#[test]
fn the_library_writes_and_checks_proofs() {
    let load = |options, script: &str| {
        let mut solver = Solver::new(options).unwrap();
        solver.load(script).unwrap();
        solver
    };
    let mut solver = load(Options::default().certify(true), UNSAT);
    assert!(solver.proof().is_none() && matches!(solver.check(), Answer::Unsat));
    let proof = solver.proof().unwrap();
    assert!(matches!(load(Options::default(), UNSAT).verify_proof(&proof), Ok(Answer::Unsat)));

    let mut solver = load(Options::default(), "(declare-const x Real [1, 3]) (maximize x)");
    assert!(solver.verify_proof(&proof).unwrap_err().location().is_some());
    let proof =
        "efsolve-proof 1\nwitness partial exact\nvalue |x| 3\nconflict 0\nbound 0 -4\nconflict 2\nend";
    assert_eq!(solver.verify_proof(proof).unwrap().witness().unwrap().get("x").unwrap().to_f64(), 3.0);
    assert_eq!(solver.objective_bounds(), [(f64::NEG_INFINITY, 4.0)]);

    let mut solver = load(Options::default(), "(declare-const x Real) (assert (< x (- 1) (sqrt x)))");
    assert!(matches!(solver.check(), Answer::Unsat) && solver.proof().is_none());
    assert!(solver.warnings()[0].starts_with("unsat may rest on (sqrt x)"));
}

#[test]
fn a_witness_passes_over_no_pole_that_fills_its_range() {
    let formulas = [
        "(forall ((y Real)) (=> (= y 0) (< (abs (/ 1 y)) -1)))",
        "(forall ((y Real [0, 0])) (<= (* 0 (/ 1 y)) 1))",
        "(forall ((y Real [0, 1])) (<= (* 0 (/ 1 (- (* y (+ y 1)) (* y y) y))) 1))",
    ];
    for formula in formulas {
        let script = format!("(declare-const x Real) (assert {formula}) (check-sat)");
        let folder = Folder::with(&[("p.smt2", &script), ("model", "x : [0, 0]")]);
        assert_eq!(folder.run("verify p.smt2 model").0, 3, "{formula}");
    }
}

#[test]
fn an_existential_variable_may_not_choose_a_pole() {
    let script = "(assert (forall ((y Real)) (exists ((z Real)) (< (* 0 (/ 1 (- z y))) -1)))) (check-sat)";
    let proof = "witness partial delta 0.001; t0 variable 0 0 Real; t1 variable 1 0 Real; t2 + 0 1 t0 -1 t1; t3 = t2 0; \
        t4 forall 0 !t3; t5 forall 1 !t4; t6 choice t5 0 Real; t7 + 0 1 t0 -1 t6; t8 = t7 0; t9 forall 0 !t8; \
        skolem t5; instance t9 t6; conflict 5; end";
    assert_eq!(verify(script, proof, ""), invalid("line 15: step 3: propagation finds no conflict"));
}
