//! How time and memory grow with the input: `cargo bench --bench scaling`.
//!
//! Each figure is one run of the whole command, fed through a pipe. Processor time and peak resident
//! size are read from Linux's /proc once the last reply has come.

#[path = "../tests/all/oversized.rs"]
mod oversized;

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::{fs, thread};

use oversized::{CASES, SAT};

/// Scripts of a given size. They are easy to satisfy, so reading and normalising is what they cost.
type Family = (&'static str, fn(usize) -> Vec<u8>);

const FAMILIES: &[Family] = &[
    ("assertions", assertions),
    ("nested lets", oversized::lets),
    ("chain", oversized::chain),
    ("sum under forall", sum),
];

fn main() {
    println!(
        "| Input | Megabytes | Processor seconds | Peak megabytes | Reply |\n| --- | --: | --: | --: | --- |"
    );
    for (name, script) in FAMILIES {
        for size in [10_000, 100_000] {
            measure(&format!("{name}, {size}"), &script(size), 1, SAT);
        }
    }
    measure("assertions, 1000000", &assertions(1_000_000), 1, SAT);
    for count in [1_000, 10_000] {
        measure(&format!("push, assert, check-sat, pop, {count}"), &rounds(count), count, SAT);
    }
    for case in CASES {
        measure(case.name, &(case.script)(), 1, case.reply);
    }
}

/// About 50 bytes each.
fn assertions(count: usize) -> Vec<u8> {
    let declarations = (0..100).map(|k| format!("(declare-const x{k} Real [0, 1])\n"));
    let lines = (0..count)
        .map(|k| format!("(assert (<= (+ (* 0.5 x{}) (sin x{})) {}.25))\n", k % 100, k / 100 % 100, k + 2));
    declarations.chain(lines).chain(["(check-sat)\n".into()]).collect::<String>().into()
}

fn sum(length: usize) -> Vec<u8> {
    let summands: String = (0..length).map(|k| format!("(sin (+ x (* {k} y)))\n")).collect();
    let formula = format!("(forall ((y Real [0, 1])) (< (+ {summands}) {}))", 2 * length);
    format!("(declare-const x Real [0, 1]) (assert {formula}) (check-sat)").into()
}

fn rounds(count: usize) -> Vec<u8> {
    let round = |k| {
        format!("(push) (declare-const y{k} Real [0, 9]) (assert (> (* x y{k}) 1.{k})) (check-sat) (pop)\n")
    };
    format!("(declare-const x Real [0, 1])\n{}", (0..count).map(round).collect::<String>()).into()
}

/// Prints a row. The last of the first `replies` replies should hold `expected`.
fn measure(name: &str, script: &[u8], replies: usize, expected: &str) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_efsolve"));
    command.args(["--in", "--smtlib2-compliant", "--timeout", "1m", "--memory", "2G"]);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let mut lines = BufReader::new(output).lines();
    let (reply, seconds, peak) = thread::scope(|scope| {
        // The pipe stays open, so that the process is still there to be measured. Only a .dr text needs
        // its end to be answered.
        let writer = scope
            .spawn(move || (input.write_all(script).is_ok() && !script.starts_with(b"var")).then_some(input));
        let reply = lines.nth(replies - 1).and_then(Result::ok).unwrap_or_default();
        let measured = (reply, processor_seconds(child.id()), peak_megabytes(child.id()));
        child.kill().unwrap();
        drop(writer.join());
        measured
    });
    child.wait().unwrap();
    let peak = peak.map_or("-".into(), |peak| format!("{peak:.0}"));
    let shown = if reply.starts_with("(error ") { "refused" } else { &reply };
    let flag = if reply.contains(expected) { "" } else { " (not as expected)" };
    println!("| {name} | {:.1} | {seconds:.3} | {peak} | {shown}{flag} |", script.len() as f64 / 1e6);
}

fn processor_seconds(process: u32) -> f64 {
    let counts =
        fs::read_to_string(format!("/proc/{process}/schedstat")).expect("this benchmark needs Linux");
    counts.split(' ').next().unwrap().parse::<f64>().unwrap() / 1e9
}

fn peak_megabytes(process: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim_end_matches("kB");
    Some(kilobytes.trim().parse::<f64>().ok()? / 1024.0)
}
