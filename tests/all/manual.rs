//! Runs every command in the README and the tutorial, and compares what it prints with what is shown.
//!
//! A fenced block is read by its info string:
//!
//! | Info | Meaning |
//! | --- | --- |
//! | `console` | Lines that start with `$ ` are run, and the others are their output. |
//! | `smt2 NAME`, `proof NAME` | Saved as the file NAME, for the commands after it. |
//! | `pycon` | Python's tests run it. |
//! | `sh` | The set-up commands. They build and start this very test, so CI runs them instead. |
//!
//! Decimal numbers are left out of the comparison: any witness is a right one, and which is found may
//! depend on the processor. So the manual's commands use `--check`, and state their claims as formulas.
//!
//! `EFSOLVE_REWRITE=1 scripts/test manual` puts today's output, and today's plots, into the manual.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::command::{EFSOLVE, Folder};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn readme() {
    follow("README.md");
}

#[test]
fn tutorial() {
    follow("docs/tutorial.md");
}

#[test]
fn ci_recipes() {
    follow("docs/ci.md");
}

#[test]
fn proofs() {
    follow("docs/proofs.md");
}

fn follow(page: &str) {
    let path = Path::new(ROOT).join(page);
    let shown = fs::read_to_string(&path).unwrap();
    let desk = Desk::new();
    let actual = desk.replay(&shown);
    assert!(actual.contains("\n$ "), "{page} has no commands");
    let rewrite = std::env::var_os("EFSOLVE_REWRITE").is_some();
    let files = fs::read_dir(&desk.folder.0).unwrap().flatten();
    for plot in files.filter(|file| file.path().extension().is_some_and(|extension| extension == "svg")) {
        let kept = Path::new(ROOT).join("docs").join(plot.file_name());
        if rewrite {
            fs::copy(plot.path(), &kept).unwrap();
        }
        assert!(kept.exists(), "{page} draws {kept:?}, which is missing");
    }
    if rewrite {
        return fs::write(path, actual).unwrap();
    }
    for (number, (shown, actual)) in (1..).zip(shown.lines().zip(actual.lines())) {
        assert!(
            shape(shown) == shape(actual),
            "{page}:{number} shows\n{shown}\nbut efsolve prints\n{actual}"
        );
    }
}

/// A line with each decimal number, and each run of spaces, made alike. The δ of an answer stays.
fn shape(line: &str) -> String {
    if line.starts_with("delta-sat") {
        return line.into();
    }
    if let Some((definition, _value)) = line.split_once(" () Real ") {
        return definition.into();
    }
    let in_model = line.contains(" : [");
    let is_number = |word: &str| (in_model || word.contains('.')) && word.parse::<f64>().is_ok();
    let words = line.split_inclusive([' ', ',', '[', ']', '(', ')']).filter(|word| *word != " ");
    let blur = |word: &str| {
        let bare = word.trim_end_matches([' ', ',', ']', ')', 'x']);
        if is_number(bare) { word.replacen(bare, "#", 1) } else { word.into() }
    };
    words.map(blur).collect()
}

#[test]
fn only_digits_and_alignment_are_overlooked() {
    assert_eq!(shape("x1 : [0, 0]"), shape("x1 : [-1.5e-7, 2.25]"));
    assert_eq!(shape("ok  a.smt2   0.004 s"), shape("ok  a.smt2  12.345 s"));
    assert_eq!(shape("0.1 s  4.54x on 2"), shape("0.2 s  12.1x on 2"));
    assert_eq!(shape("(define-fun a () Real 1.0)"), shape("(define-fun a () Real (/ 3.0 2.0))"));
    assert_ne!(shape("x1 : [0, 0]"), shape("x2 : [0, 0]"));
    assert_ne!(shape("3 passed, 0 failed"), shape("2 passed, 1 failed"));
    assert_ne!(shape("delta-sat with delta = 0.1"), shape("delta-sat with delta = 0.2"));
}

/// A folder that looks like a checkout, in which `efsolve` and `scripts/run` are the binary under test.
struct Desk {
    folder: Folder,
}

impl Desk {
    fn new() -> Self {
        let folder = Folder::new();
        fs::create_dir_all(folder.0.join("scripts")).unwrap();
        let link = |target: &Path, name| std::os::unix::fs::symlink(target, folder.0.join(name)).unwrap();
        link(&Path::new(ROOT).join("smt2"), "smt2");
        for name in ["scripts/run", "scripts/efsolve"] {
            link(Path::new(EFSOLVE), name);
        }
        Self { folder }
    }

    /// The page, with the output that its commands give now.
    fn replay(&self, page: &str) -> String {
        let mut pieces: Vec<String> = page.split("```").map(String::from).collect();
        for block in pieces.iter_mut().skip(1).step_by(2) {
            let (info, body) = block.split_once('\n').unwrap();
            match info.split_once(' ').unwrap_or((info, "")) {
                ("console", "") => {
                    let commands = body.lines().filter_map(|line| line.strip_prefix("$ "));
                    let session: String =
                        commands.map(|line| format!("$ {line}\n{}", self.run(line))).collect();
                    *block = format!("console\n{session}");
                }
                ("smt2" | "proof", name) => fs::write(self.folder.0.join(name), body).unwrap(),
                ("sh", "") => body.lines().for_each(|line| self.set_up(line)),
                ("yaml" | "pycon", "") => {}
                _ => panic!("no test would run this block:\n{block}"),
            }
        }
        pieces.join("```")
    }

    fn set_up(&self, line: &str) {
        if !line.starts_with("scripts/test") {
            self.run(line);
        }
    }

    /// Both streams, as a terminal would show them.
    fn run(&self, line: &str) -> String {
        let path = format!("{}:{}", self.folder.0.join("scripts").display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("bash");
        shell.args(["-o", "pipefail", "-c", &format!("exec 2>&1; {line}")]);
        let output =
            shell.current_dir(&self.folder.0).env("PATH", path).env_remove("EFSOLVE_LOG").output().unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        assert!(output.status.success(), "`{line}` ended with {}:\n{text}", output.status);
        text
    }
}
