//! What efsolve shows a person: plots, the live line, completions and the man page.

use std::process::Command;

use crate::batch::ENDLESS;
use crate::command::{EFSOLVE, Folder, run};

/// Only lines near 1.72 x + 0.89 are close enough.
const LINE: &str = "(declare-const on Bool) (declare-const a Real [0, 3]) (declare-const |b<c| Real [0, 2])
    (assert (forall ((x Real [0, 1])) (<= (abs (- (exp x) (+ (* a x) |b<c|))) 0.11))) (check-sat)";

/// Each piece of text in a picture, after an XML parser has read it.
fn words(folder: &Folder) -> Vec<String> {
    let texts =
        folder.python("'\\n'.join(e.text for e in xml.parse('out.svg').iter() if e.tag.endswith('}text'))");
    texts.lines().map(String::from).collect()
}

#[test]
fn a_plot_names_its_answer_axes_and_marks() {
    let folder = Folder::with(&[("sat.smt2", LINE), ("unsat.smt2", &LINE.replace("0.11", "0.1"))]);
    let cases: [(_, &[_], &[_]); 3] = [
        (
            "sat.smt2",
            &["delta-sat with delta = 0.001", "a", "b<c", "x", "witness", "counterexample"],
            &["on"],
        ),
        ("sat.smt2 --axes 'b<c'", &["b<c", "candidate number", "witness"], &["a"]),
        ("unsat.smt2", &["unsat", "pruned: no solution here", "refuted candidate"], &["witness"]),
    ];
    for (arguments, present, absent) in cases {
        assert_eq!(folder.run(&format!("{arguments} --plot out.svg")).0, 0);
        let words = words(&folder);
        let has = |wanted: &&str| words.iter().any(|word| word == wanted);
        assert!(present.iter().all(has) && !absent.iter().any(has), "{arguments}: {words:?}");
    }
}

#[test]
fn a_plot_that_cannot_be_made_costs_no_answer() {
    let files =
        [("a.smt2", "(declare-const x Real) (check-sat)"), ("b.smt2", "(declare-const p Bool) (check-sat)")];
    let folder = Folder::with(&files);
    let cases = [
        ("a.smt2 --plot out.svg --axes y", 2, "not a declared"),
        ("a.smt2 --plot out.svg --axes x,x", 2, "two different"),
        ("b.smt2 --plot out.svg", 1, "no Real or Int"),
        ("a.smt2 --plot missing/out.svg", 1, "cannot write missing/out.svg"),
    ];
    for (arguments, expected, reason) in cases {
        let (status, text) = folder.run(arguments);
        assert!(
            status == expected && text.starts_with("delta-sat") && text.contains(reason),
            "{arguments}: {text}"
        );
    }
}

#[test]
fn the_live_line_is_for_a_terminal_alone() {
    let folder = Folder::with(&[("a.smt2", ENDLESS)]);
    let mut terminal = Command::new("python3");
    terminal.args(["-c", "import pty, sys; pty.spawn(sys.argv[1:])", EFSOLVE]);
    terminal.args(["a.smt2", "--timeout", "2.5"]).current_dir(&folder.0).env("TERM", "xterm");
    let screen = String::from_utf8(terminal.output().unwrap().stdout).unwrap();
    assert!(screen.contains(" boxes ") && screen.contains("\r\x1b[Kunknown"), "{screen:?}");
    let (_, piped) = folder.run("a.smt2 --timeout 1.3");
    assert!(piped.starts_with("unknown") && !piped.contains(['\r', '\x1b']), "{piped:?}");
}

#[test]
fn bash_completes_flags_and_subcommands() {
    let script = r#"source <("$0" completions bash)
        COMP_WORDS=(efsolve --del); COMP_CWORD=1; _efsolve efsolve --del efsolve; echo "${COMPREPLY[@]}"
        COMP_WORDS=(efsolve batch --sh); COMP_CWORD=2; _efsolve efsolve --sh batch; echo "${COMPREPLY[@]}""#;
    let output = Command::new("bash").args(["-c", script, EFSOLVE]).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "--delta\n--shard\n");
}

#[test]
fn the_zsh_script_closes_its_quotes_and_finds_subcommands() {
    let script = run("completions zsh").stdout;
    // clap_complete does not escape an apostrophe in the name of a value.
    assert!(script.lines().all(|line| shlex::split(line.trim_end_matches('\\')).is_some()), "{script}");
    assert!(script.contains("$words[2] == (batch|verify|"), "{script}");
}

#[test]
fn the_man_page_has_every_flag_that_help_has() {
    let page = run("man").stdout.replace(r"\-", "-");
    for command in ["", "batch", "verify"] {
        let help = run(&format!("{command} --help")).stdout;
        let flags: Vec<_> = help.split_whitespace().filter(|word| word.starts_with("--")).collect();
        assert!(flags.len() > 3 && flags.iter().all(|flag| page.contains(flag)), "{flags:?}");
    }
}
