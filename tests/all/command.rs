//! Runs the `efsolve` command, to its end or as a dialogue.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub const EFSOLVE: &str = env!("CARGO_BIN_EXE_efsolve");

#[derive(Debug, PartialEq)]
pub struct Run {
    /// `None` if a signal killed it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// The exit status and the replies.
    pub fn outcome(&self) -> (i32, &str) {
        (self.status.expect("a signal killed it"), &self.stdout)
    }
}

/// A folder of a test's own, which goes when it is dropped.
pub struct Folder(pub PathBuf);

impl Folder {
    pub fn new() -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("run-{}-{}", std::process::id(), NEXT.fetch_add(1, Relaxed));
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    /// Holding files, each given by its path and its text.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self::new();
        for (name, text) in files {
            let path = folder.0.join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        folder
    }

    /// efsolve in this folder, with arguments that are quoted as in a shell.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(EFSOLVE);
        command.current_dir(&self.0).args(shlex::split(line).unwrap());
        command
    }

    /// The exit status, and both streams.
    pub fn run(&self, line: &str) -> (i32, String) {
        let run = Run::of(&mut self.command(line));
        (run.outcome().0, run.stdout + &run.stderr)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.join(name)).unwrap()
    }

    /// The value of a Python expression, so that what we write is read back by parsers that are not ours.
    pub fn python(&self, expression: &str) -> String {
        let program = format!("import csv, xml.etree.ElementTree as xml\nprint({expression})");
        let run = Run::of(Command::new("python3").current_dir(&self.0).args(["-X", "utf8", "-c", &program]));
        assert_eq!(run.status, Some(0), "{}", run.stderr);
        run.stdout.trim_end().into()
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.0).unwrap();
    }
}

pub fn run(flags: &str) -> Run {
    Run::of(Command::new(EFSOLVE).args(flags.split_whitespace()))
}

/// Runs a script from a file called `p.smt2`.
pub fn solve(flags: &str, script: impl AsRef<[u8]>) -> Run {
    solve_as("p.smt2", flags, script)
}

pub fn solve_as(name: &str, flags: &str, script: impl AsRef<[u8]>) -> Run {
    let folder = Folder::new();
    fs::write(folder.0.join(name), script).unwrap();
    Run::of(Command::new(EFSOLVE).current_dir(&folder.0).args(flags.split_whitespace()).arg(name))
}

/// A run whose standard input stays open. A reply that is held back makes the test hang.
pub struct Dialogue {
    pub child: Child,
    replies: BufReader<ChildStdout>,
}

impl Dialogue {
    pub fn start(flags: &str) -> Self {
        let mut command = Command::new(EFSOLVE);
        command
            .args(flags.split_whitespace())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        Self { replies: BufReader::new(child.stdout.take().unwrap()), child }
    }

    /// Sends exactly this text, with no line end after it.
    pub fn send(&mut self, text: &str) {
        self.child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    pub fn line(&mut self) -> String {
        let mut line = String::new();
        self.replies.read_line(&mut line).unwrap();
        line.trim_end().into()
    }

    pub fn ask(&mut self, text: &str) -> String {
        self.send(text);
        self.line()
    }

    /// Closes standard input, and collects what is left.
    pub fn end(mut self) -> Run {
        drop(self.child.stdin.take());
        self.wait()
    }

    /// Waits for the run to end by itself, and collects what is left.
    pub fn wait(mut self) -> Run {
        let (mut stdout, mut stderr) = (String::new(), String::new());
        self.replies.read_to_string(&mut stdout).unwrap();
        self.child.stderr.take().unwrap().read_to_string(&mut stderr).unwrap();
        Run { status: self.child.wait().unwrap().code(), stdout, stderr }
    }
}
