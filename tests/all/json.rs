//! The lines of `--json`.

use serde_json::{Value, json};

use crate::command::solve;

fn lines(flags: &str, script: &str) -> Vec<Value> {
    let run = solve(&format!("--json {flags}"), script);
    run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn one_object_for_each_question_and_nothing_else() {
    let script = r#"(declare-const |"x"| Real [0.1, 0.1]) (declare-const n Int [1, 3]) (declare-const b Bool)
                    (assert b) (maximize n) (check-sat) (get-model) (assert false) (check-sat) (get-model)"#;
    let mut found = lines("--exact", script);
    for line in &mut found {
        let statistics = line.as_object_mut().unwrap().remove("statistics").unwrap();
        assert!(statistics["boxes"].is_u64() && statistics["solve_seconds"].is_f64());
    }
    let sat = json!({
        "version": 1, "answer": "sat", "delta": 0.001, "exact": true, "reason": null,
        "model": { "\"x\"": 0.1, "n": 3, "b": true },
        "rational_model": { "\"x\"": "1/10", "n": "3", "b": "true" },
        "objectives": [{
            "term": "n", "sense": "maximize", "lower": 3.0, "upper": 3.0,
            "attained": true, "value": 3.0, "unbounded": false,
        }],
        "certified": false,
        "warnings": [],
    });
    let unsat = json!({
        "version": 1, "answer": "unsat", "delta": 0.001, "exact": false, "reason": null,
        "model": null, "rational_model": null, "objectives": [], "certified": false, "warnings": [],
    });
    assert_eq!(found, [sat, unsat]);
}

#[test]
fn an_error_is_an_object_too() {
    let error = json!({ "file": "p.smt2", "line": 1, "column": 9, "message": "unknown name `x`" });
    assert_eq!(lines("", "(assert x)"), [json!({ "version": 1, "error": error })]);
}

#[test]
fn the_schema_names_every_field() {
    let page = include_str!("../../docs/json.md");
    let line = &lines("", "(minimize 1) (check-sat)")[0];
    for object in [line, &line["statistics"], &line["objectives"][0]] {
        for field in object.as_object().unwrap().keys() {
            assert!(page.contains(&format!("`{field}`")), "{field}");
        }
    }
}
