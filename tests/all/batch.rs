//! `efsolve batch`, with small shell scripts standing in for other solvers.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::command::Folder;

const SAT: &str = "(declare-const x Real) (assert (<= (- 1) x 1)) (assert (<= (* x x) 0.25)) (check-sat)";
const UNSAT: &str = "(declare-const x Real) (assert (<= 0 x 1)) (assert (> (* x x) 2)) (check-sat)";
/// Nobody has found three cubes that sum to 114, and nothing short of trying them all rules these out.
pub const ENDLESS: &str = "(declare-const x Int [-100000, 100000]) (declare-const y Int [-100000, 100000])
    (declare-const z Int [-100000, 100000]) (assert (= (+ (^ x 3) (^ y 3) (^ z 3)) 114)) (check-sat)";

fn with_status(status: &str, script: &str) -> String {
    format!("(set-info :status {status}) {script}")
}

impl Folder {
    /// The named columns of `out.csv`, a row to a line.
    fn columns(&self, names: &str) -> Vec<String> {
        let row = format!("' '.join(row[name] for name in '{names}'.split()).strip()");
        let text = self.python(&format!("'\\n'.join({row} for row in csv.DictReader(open('out.csv')))"));
        text.lines().map(String::from).collect()
    }

    /// The suite's counts in `out.xml`, and the first child of each case.
    fn junit(&self) -> String {
        self.python(
            "*(lambda suite: [suite.get(count) for count in ('tests', 'failures', 'errors', 'skipped')] \
             + [case[0].tag for case in suite])(xml.parse('out.xml').getroot()[0])",
        )
    }

    /// Whether the process whose id is in the file has ended, or soon does.
    fn has_ended(&self, file: &str) -> bool {
        let wait =
            "for _ in $(seq 100); do ps -o stat= -p $0 | grep -qv Z || exit 0; sleep 0.1; done; exit 1";
        Command::new("sh").args(["-c", wait, self.read(file).trim()]).status().unwrap().success()
    }
}

#[test]
fn each_file_is_held_against_its_status() {
    let files = [
        ("a.smt2", &*with_status("sat", SAT)),
        ("b.smt2", &with_status("sat", UNSAT)),
        ("c.smt2", &with_status("unsat", SAT)),
        ("d.smt2", "(assert y) (check-sat)"),
        ("deep/e.dr", "var: [0, 1] x; ctr: x > 2;"),
        (
            "f.smt2",
            &format!("{} (assert false) {}", with_status("sat", SAT), with_status("unsat", "(check-sat)")),
        ),
        ("notes.txt", "not a problem"),
    ];
    let folder = Folder::with(&files);
    let (status, table) = folder.run("batch . -j 1 --csv out.csv --junit out.xml");
    assert_eq!(status, 3, "{table}");
    assert!(table.ends_with("3 passed, 3 failed, 0 skipped\n") && table.contains("d.smt2:1:9"), "{table}");
    assert_eq!(
        folder.columns("file result flag"),
        [
            "./a.smt2 delta-sat",
            "./b.smt2 unsat wrong",
            "./c.smt2 delta-sat unexpected",
            "./d.smt2 error",
            "./deep/e.dr unsat",
            "./f.smt2 2 answers"
        ]
    );
    assert_eq!(folder.junit(), "6 2 1 0 system-out failure failure error system-out system-out");
    assert_eq!(folder.run("batch a.smt2 deep f.smt2").0, 0);
    assert_eq!(folder.run("batch b.smt2 deep --expect unsat").0, 0);
    assert_eq!(folder.run("batch deep --expect sat").0, 3);
    assert_eq!(folder.run("batch a.smt2 --csv out.csv -- --exact").0, 0);
    assert_eq!(folder.columns("result"), ["sat"]);
}

#[test]
fn a_folder_yields_its_scripts_in_any_case_and_no_sidecars() {
    let folder = Folder::with(&[
        ("BAD.SMT2", &*with_status("sat", UNSAT)),
        ("c.Dr", "var: [0, 1] x; ctr: x > 2;"),
        ("._c.Dr", "\0\x05\x16\x07\0\x02\0\0Mac OS X"),
        ("__MACOSX/._x.smt2", "\0\x05\x16\x07\0\x02\0\0Mac OS X"),
        ("._script.smt2", UNSAT),
    ]);
    std::os::unix::fs::symlink("user@host.1234", folder.0.join(".#c.Dr")).unwrap();
    assert_eq!(folder.run("batch . -j 1 --csv out.csv").0, 3);
    assert_eq!(
        folder.columns("file result flag"),
        ["./._script.smt2 unsat", "./BAD.SMT2 unsat wrong", "./c.Dr unsat"]
    );
}

#[test]
fn a_note_quotes_the_file_as_it_is_written() {
    let folder = Folder::with(&[("a.smt2", "(declare-const \"x\" Real)")]);
    assert_eq!(folder.run("batch a.smt2 --csv out.csv").0, 3);
    assert!(folder.columns("note")[0].ends_with("`\"x\"`"), "{:?}", folder.columns("note"));
}

#[test]
fn a_timeout_fails_only_where_an_answer_is_expected() {
    let folder = Folder::with(&[("a.smt2", ENDLESS), ("b.smt2", &with_status("unsat", ENDLESS))]);
    assert_eq!(folder.run("batch a.smt2 --timeout 200ms").0, 0);
    assert_eq!(folder.run("batch . -j 1 --timeout 200ms --csv out.csv --junit out.xml").0, 3);
    assert_eq!(folder.columns("result"), ["timeout", "timeout"]);
    assert_eq!(folder.junit(), "2 1 0 1 skipped failure");
}

#[test]
fn the_shards_share_out_every_file_once() {
    let names = ["a.smt2", "b.smt2", "c.smt2", "d.smt2", "e.smt2"];
    let folder = Folder::with(&names.map(|name| (name, SAT)));
    let shard = |shard| {
        assert_eq!(
            folder.run(&format!("batch . ./a.smt2 -j 1 --shard {shard} --csv out.csv --report out.html")).0,
            0
        );
        folder.columns("file").join(" ")
    };
    assert_eq!(["1/2", "2/2", "6/6"].map(shard), ["./a.smt2 ./c.smt2 ./e.smt2", "./b.smt2 ./d.smt2", ""]);
}

#[test]
fn the_referee_judges_the_models_of_peers() {
    let files = [
        ("a.smt2", &*format!("(set-option :precision 0.01) {SAT}")),
        ("exact", "echo sat; echo '((define-fun x () Real (/ 1.0 4.0)))'"),
        ("near", "echo \"delta-sat with delta = $1\"; echo 'x : [0.505, 0.505]'; echo \"$@\" > arguments"),
        ("false", "echo sat; echo '((define-fun x () Real 1.0))'"),
        ("denies", "echo unsat"),
        ("drops", "echo '(error \"unknown constant exp\")'; echo sat"),
        ("dies", "kill -KILL $$"),
    ];
    let folder = Folder::with(&files);
    let peers = ["exact", "near {delta} {file} {timeout}", "false", "denies", "drops", "dies"];
    let peers = peers.map(|peer| format!("--peer 'sh {peer}'")).join(" ");
    let (status, table) = folder.run(&format!("batch a.smt2 {peers} --csv out.csv"));
    assert_eq!(status, 0, "{table}");
    assert_eq!(
        folder.columns("result solved flag")[1..],
        ["sat true", "delta-sat true", "sat false wrong", "unsat false wrong", "error false", "crash false"]
    );
    assert_eq!(folder.columns("referee")[1..], ["exact", "within delta", "fails"]);
    assert_eq!(folder.read("arguments"), "0.01 a.smt2 60\n");
    assert!(table.contains("WRONG: its model fails; assertion: (<= (* x x) 0.25)"), "{table}");
}

#[test]
fn an_unsettled_contradiction_fails_the_batch() {
    let folder = Folder::with(&[("a.smt2", UNSAT), ("peer", "echo $1")]);
    assert_eq!(folder.run("batch a.smt2 --peer 'sh peer sat' --csv out.csv").0, 3);
    assert_eq!(folder.columns("flag"), ["disputed", "disputed"]);
    assert_eq!(folder.run("batch a.smt2 --peer 'sh peer delta-sat' --csv out.csv").0, 0);
    assert_eq!(folder.columns("flag"), ["differs", "differs"]);
}

#[test]
fn a_peer_past_its_time_is_ended_with_its_children() {
    let folder = Folder::with(&[("a.smt2", SAT), ("peer", "sleep 60 & echo $! > child; wait")]);
    folder.run("batch a.smt2 --timeout 1 --peer 'sh peer' --csv out.csv");
    assert_eq!(folder.columns("result")[1], "timeout");
    assert!(folder.has_ended("child"));
}

#[test]
#[cfg(target_os = "linux")]
fn the_memory_limit_covers_the_children_of_a_peer() {
    let peer = "python3 -c 'import time; held = b\"x\" * (200 << 20); time.sleep(60)'; echo unsat";
    let folder = Folder::with(&[("a.smt2", SAT), ("peer", peer)]);
    folder.run("batch a.smt2 --memory 100M --peer 'sh peer' --csv out.csv");
    assert_eq!(folder.columns("result"), ["delta-sat", "memory"]);
}

#[test]
fn an_interrupted_batch_keeps_its_results_and_leaves_no_process() {
    // On the second file the peer signals the batch, which is its parent, and then hangs.
    let peer = "[ $1 = a.smt2 ] && echo unsat && exit; echo $$ > child; kill -TERM $PPID; exec sleep 60";
    let folder = Folder::with(&[("a.smt2", UNSAT), ("b.smt2", UNSAT), ("peer", peer)]);
    let (status, text) = folder
        .run("batch a.smt2 b.smt2 -j 1 --peer 'sh peer' --csv out.csv --junit out.xml --report out.html");
    assert!(status == 3 && text.contains("interrupted"), "{text}");
    assert_eq!(folder.columns("file solver"), ["a.smt2 efsolve", "a.smt2 sh"]);
    assert_eq!(folder.junit(), "1 0 0 0 system-out");
    assert!(folder.read("out.html").contains("1 of 2 files were run"));
    assert!(folder.has_ended("child"));
}

#[test]
fn an_interrupt_ends_a_batch_of_quick_files() {
    let folder =
        Folder::with(&[("a.smt2", UNSAT), ("b.smt2", UNSAT), ("c.smt2", UNSAT), ("peer", "kill -INT $PPID")]);
    let (status, text) = folder.run("batch . -j 1 --peer 'sh peer'");
    assert!(status == 3 && text.contains("interrupted") && !text.contains("c.smt2"), "{text}");
}

#[test]
fn a_killed_batch_has_written_all_that_it_showed() {
    let folder = Folder::with(&[("a.smt2", SAT), ("b.smt2", ENDLESS)]);
    let mut command = folder.command("batch . -j 1 --timeout 5 --csv out.csv --junit out.xml");
    let mut batch = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(batch.stdout.take().unwrap()).lines();
    assert!(lines.nth(1).unwrap().unwrap().starts_with("ok"));
    batch.kill().unwrap();
    batch.wait().unwrap();
    assert_eq!(folder.columns("file"), ["./a.smt2"]);
    assert_eq!(folder.junit(), "1 0 0 0 system-out");
}

#[test]
fn names_and_output_stay_text() {
    let name = "-=1+1,\"<script>&$(touch made)\x1b.smt2";
    let shown = name.replace('\x1b', "\u{fffd}");
    let folder = Folder::with(&[(name, SAT), ("peer", "printf '=2<img src=x>\\033[2J\\377' >&2")]);
    let mut command =
        folder.command("batch --peer 'sh peer \"<b>\"' --csv out.csv --junit out.xml --report out.html");
    let table = String::from_utf8(command.arg(format!("./{name}")).output().unwrap().stdout).unwrap();
    assert!(table.ends_with("1 passed, 0 failed, 0 skipped\n") && !table.contains('\x1b'), "{table}");
    assert!(!folder.0.join("made").exists());
    assert_eq!(folder.columns("file")[0], format!("./{shown}"));
    assert!(folder.columns("note")[1].starts_with("'=2<img"));
    assert_eq!(folder.python("xml.parse('out.xml').getroot()[0][0].get('name')"), format!("./{shown}"));
    let page = folder.read("out.html");
    assert!(["<script", "<img", "<b>", "\x1b"].iter().all(|markup| !page.contains(markup)), "{page}");
    assert!(page.contains("&lt;script&gt;") && page.contains("&lt;img"));
    assert_eq!(page.matches("<svg").count(), 2, "a cactus plot, and a scatter plot for the peer");
}

#[test]
fn mistakes_are_refused_with_their_reason() {
    let folder = Folder::with(&[("a.smt2", SAT), ("empty/notes.txt", "")]);
    let cases = [
        ("missing", 1, "cannot read missing"),
        ("empty", 1, "holds no .smt2"),
        ("a.smt2 --csv missing/out.csv", 1, "cannot write missing/out.csv"),
        ("a.smt2 --peer ./missing", 1, "cannot run ./missing"),
        ("a.smt2 --shard 0/2", 2, "1 <= K <= N"),
        ("a.smt2 --shard 3/2", 2, "1 <= K <= N"),
        ("a.smt2 -- --papr", 2, "--paper"),
        ("a.smt2 -- --delta 0.1", 2, "go before"),
    ];
    for (arguments, expected, reason) in cases {
        let (status, text) = folder.run(&format!("batch {arguments}"));
        assert!(status == expected && text.contains(reason), "{arguments}: {status}, {text}");
    }
}
