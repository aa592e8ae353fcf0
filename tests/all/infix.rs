//! The .dr format.

use crate::command::{Dialogue, solve_as};

#[test]
fn precedence_and_grouping() {
    for (constraint, holds) in [
        ("3^3^2 = 19683", true),
        ("-2^2 = -4", true),
        ("2^-1 == 0.5", true),
        ("2 * -3 + 1 = -5", true),
        ("10 - 3 - 2 = 5", true),
        ("12 / 3 / 2 != 2", false),
        ("max(1, min(4,3)) * (1 + 1) = 6", true),
        ("1.5e1-5 = 0x.Ap4", true),
        ("not 1 > 2 and 1 > 2", false),
        ("not (1 > 2 and 1 > 2)", true),
        ("1 < 2 or 1 < 2 and 1 > 2", true),
        ("1 > 2 implies 1 > 2 implies 1 > 2", true),
        ("(1 > 2 implies 1 > 2) implies 1 > 2", false),
    ] {
        let run = solve_as("p.dr", "--exact", format!("var: # none\nctr:\n{constraint};"));
        assert_eq!(run.outcome(), (0, if holds { "sat\n" } else { "unsat\n" }), "{constraint}");
    }
}

#[test]
fn a_cost_is_minimised_under_the_constraints() {
    let run =
        solve_as("p.dr", "--json", "var: [-inf, 5] x; 2 k;\nctr: x >= k;\ncost: (x - 1)^2 # far\n + 3;");
    let line: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    assert!((line["model"]["x"].as_f64().unwrap() - 2.0).abs() < 0.01, "{line}");
    assert_eq!(line["objectives"][0]["term"], "(x - 1)^2 + 3");
}

#[test]
fn the_format_is_found_without_the_extension() {
    let text = "# a comment\nvar: [0, 1] x;\nctr: x < 2;";
    let answer = (0, "delta-sat with delta = 0.001\n");
    assert_eq!(solve_as("p.txt", "", text).outcome(), answer);
    assert_eq!(solve_as("p.smt2", "--format dr", text).outcome(), answer);
    let mut dialogue = Dialogue::start("--in");
    dialogue.send(text);
    assert_eq!(dialogue.end().outcome(), answer);
}

#[test]
fn mistakes_are_located() {
    for (text, message) in [
        ("", "1:1: expected `var:`, but the input ends"),
        ("var: [0, 1] x\nctr: x > 0;", "2:1: expected `;`, found `ctr`"),
        ("var: [0,5, 1,5] x;", "1:10: expected `]`, found `,`"),
        ("var: [0, 1] x;\nctr: x > 0,5;", "2:11: decimal comma; write a decimal point, as in 1.5"),
        ("var: [0, 1] x;\nctr: (x > 0;", "2:12: expected an operator or `)`, found `;`"),
        ("var: [0, 1] x;\nctr: sinn(x) > 0;", "2:6: unknown function `sinn`; did you mean `sin`?"),
        ("var: [0, 1] x;\nctr: 2x > 0;", "2:6: `2x` is not a number"),
        ("var: [0, 1] x;\nctr: x + 1;", "2:6: expected a Bool, found a term of sort Real"),
        ("var: [0, 1] x;\nctr: x > −1;", "2:10: typographic minus `−` (U+2212); write the ASCII `-`"),
    ] {
        assert_eq!(solve_as("p.dr", "", text).outcome(), (1, &*format!("(error \"p.dr:{message}\")\n")));
    }
}
