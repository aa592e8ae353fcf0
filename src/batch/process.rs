//! Runs one command under limits on time and memory, and leaves none of its processes behind.

use std::io::{self, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fs, thread};

use rustix::io::retry_on_intr;
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

/// How often the limits are looked at. A process's own end is timed as it happens.
const TICK: Duration = Duration::from_millis(25);
/// Output past this many bytes is read and dropped.
const MOST_OUTPUT: u64 = 16 << 20;

#[derive(Clone, Copy)]
pub struct Limits<'a> {
    pub time: Duration,
    /// Resident bytes, of the process and its descendants together.
    pub memory: Option<usize>,
    /// Set when the whole batch must end.
    pub stop: &'a AtomicBool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Exited(ExitStatus),
    OutOfTime,
    OutOfMemory,
    Interrupted,
}

pub struct Finished {
    pub ending: Ending,
    pub elapsed: Duration,
    pub stdout: String,
    pub stderr: String,
}

pub fn run(mut command: Command, input: &str, limits: Limits) -> io::Result<Finished> {
    // A solver is often a script around the real program: a group of its own lets one signal end both.
    command.process_group(0).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let start = Instant::now();
    let mut child = command.spawn()?;
    let pid = Pid::from_child(&child);
    let exit = in_background(move || {
        // The child stays unreaped, so that its group's id cannot pass to another before the kill below.
        let _ = retry_on_intr(|| waitid(WaitId::Pid(pid), WaitIdOptions::EXITED | WaitIdOptions::NOWAIT));
        start.elapsed()
    });
    if let Some(mut stdin) = child.stdin.take().filter(|_| !input.is_empty()) {
        let input = input.to_owned();
        thread::spawn(move || stdin.write_all(input.as_bytes()));
    }
    let outputs = [child.stdout.take().map(drain), child.stderr.take().map(drain)];

    let (elapsed, cut_short) = loop {
        match exit.recv_timeout(TICK.min(limits.time.saturating_sub(start.elapsed()))) {
            Ok(elapsed) => break (elapsed, None),
            Err(RecvTimeoutError::Disconnected) => break (start.elapsed(), None),
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Some(ending) = limits.passed(pid, start.elapsed()) {
            break (start.elapsed(), Some(ending));
        }
    };
    // This fails only if there is nothing left to end.
    let _ = kill_process_group(pid, Signal::KILL);
    let status = child.wait()?;
    // A descendant that left the group may hold a pipe open for ever.
    let text = |output: Option<Receiver<String>>| output?.recv_timeout(Duration::from_secs(5)).ok();
    let [stdout, stderr] = outputs.map(text).map(Option::unwrap_or_default);
    Ok(Finished { ending: cut_short.unwrap_or(Ending::Exited(status)), elapsed, stdout, stderr })
}

impl Limits<'_> {
    fn passed(&self, pid: Pid, elapsed: Duration) -> Option<Ending> {
        if self.stop.load(Relaxed) {
            Some(Ending::Interrupted)
        } else if elapsed >= self.time {
            Some(Ending::OutOfTime)
        } else {
            self.memory.is_some_and(|memory| resident_bytes(pid) > memory).then_some(Ending::OutOfMemory)
        }
    }
}

fn in_background<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Receiver<T> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || sender.send(work()));
    receiver
}

fn drain(mut pipe: impl Read + Send + 'static) -> Receiver<String> {
    in_background(move || {
        let mut bytes = Vec::new();
        // What was read before an error is still the solver's output.
        let _ = pipe.by_ref().take(MOST_OUTPUT).read_to_end(&mut bytes);
        let _ = io::copy(&mut pipe, &mut io::sink());
        String::from_utf8_lossy(&bytes).into_owned()
    })
}

/// Of a process and its descendants. Zero on a system without Linux's /proc.
fn resident_bytes(root: Pid) -> usize {
    let mut pending = vec![root.as_raw_nonzero().to_string()];
    let mut kibibytes = 0;
    while let Some(pid) = pending.pop() {
        let status = fs::read_to_string(format!("/proc/{pid}/status")).unwrap_or_default();
        let resident = status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next());
        kibibytes += resident.and_then(|number| number.parse::<usize>().ok()).unwrap_or(0);
        for task in fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten() {
            let children = fs::read_to_string(task.path().join("children")).unwrap_or_default();
            pending.extend(children.split_whitespace().map(String::from));
        }
    }
    kibibytes * 1024
}
