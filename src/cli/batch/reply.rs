//! Reads what a solver printed, and how it ended, into a [`Run`].

use super::process::{Ending, Finished};
use super::record::{Answer, Run, Shortfall};
use crate::Reason;

/// How Rust programs end on a panic.
const PANIC_STATUS: i32 = 101;
const LONGEST_NOTE: usize = 200;

pub struct Reply<'a> {
    pub run: Run,
    /// What follows the answer, if there is just one and it has a model.
    pub model: Option<&'a str>,
    /// An error that came before a `sat`. Some solvers drop the assertion at fault and go on.
    pub complaint: Option<String>,
}

fn answer(line: &str) -> Option<Answer> {
    Answer::named(line.trim()).or(line.starts_with("delta-sat with").then_some(Answer::DeltaSat))
}

/// A line of output, without its wrapping and cut to a length that a table can hold.
pub fn note(line: &str) -> String {
    let line = line.trim();
    let line = line.strip_prefix("(error \"").map_or(line, |rest| rest.trim_end_matches("\")"));
    let line = line.rsplit("the answer is unknown: ").next().unwrap_or(line);
    match line.char_indices().nth(LONGEST_NOTE) {
        Some((cut, _)) => format!("{}…", &line[..cut]),
        None => line.into(),
    }
}

/// `checks` is how many answers the file asks for.
pub fn read(finished: &Finished, checks: usize, limit_seconds: f64) -> Reply<'_> {
    let Finished { ending, elapsed, stdout, stderr } = finished;
    let (mut answers, mut error, mut complaint, mut model) = (Vec::new(), None, None, None);
    let mut rest = stdout.as_str();
    for line in stdout.split_inclusive('\n') {
        rest = &rest[line.len()..];
        if let Some(answer) = answer(line) {
            model = (answer.has_model() && answers.is_empty() && !rest.trim().is_empty()).then_some(rest);
            complaint = complaint.or(error.filter(|_| answer.has_model()));
            answers.push(answer);
        } else if line.starts_with("(error") {
            error = error.or(Some(line));
        }
    }

    let seconds = elapsed.as_secs_f64();
    let late = seconds >= limit_seconds;
    let all_answered = answers.len() >= checks.max(1);
    let said = || error.or(stderr.lines().find(|line| !line.trim().is_empty())).map(note);
    let (shortfall, why) = match *ending {
        Ending::OutOfMemory => (Some(Shortfall::Memory), None),
        // efsolve may see that it is past the limit before the batch does.
        _ if stderr.contains(&format!("unknown: {}", Reason::Memory)) => (Some(Shortfall::Memory), None),
        Ending::Exited(status) if status.code().is_none_or(|code| code == PANIC_STATUS) => {
            (Some(Shortfall::Crash), said().or(Some(status.to_string())))
        }
        Ending::Exited(_) if !late && all_answered => {
            if answers.contains(&Answer::Unknown) {
                (Some(Shortfall::Unknown), said())
            } else {
                (None, None)
            }
        }
        Ending::Exited(status) if !late && !stdout.lines().any(|line| line == "timeout") => {
            (Some(Shortfall::Error), said().or(Some(format!("no answer ({status})"))))
        }
        Ending::Exited(_) | Ending::OutOfTime | Ending::Interrupted => (Some(Shortfall::Timeout), None),
    };
    let run = Run { answers, shortfall, seconds, notes: why.into_iter().collect(), ..Run::default() };
    Reply { model: model.filter(|_| shortfall.is_none()), complaint: complaint.map(note), run }
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::ExitStatusExt;
    use std::process::ExitStatus;
    use std::time::Duration;

    use super::*;

    fn finished(wait_status: i32, seconds: u64, stdout: &str) -> Finished {
        let ending = Ending::Exited(ExitStatus::from_raw(wait_status));
        Finished {
            ending,
            elapsed: Duration::from_secs(seconds),
            stdout: stdout.into(),
            stderr: String::new(),
        }
    }

    #[test]
    fn each_ending_has_its_result() {
        let cases = [
            (finished(0, 1, "delta-sat with delta = 0.1\nunsat : True\n"), 1, "delta-sat"),
            (finished(1 << 8, 1, "success\r\nunsat\r\n(error \"no model\")\n"), 1, "unsat"),
            (finished(0, 1, "sat\nunsat\n"), 2, "2 answers"),
            (finished(0, 1, "sat\nunknown\n"), 2, "unknown"),
            (finished(1 << 8, 1, "sat\n(error \"bad\")\n"), 2, "error"),
            (finished(0, 1, "satisfied\n"), 1, "error"),
            (finished(0, 1, "timeout\n"), 1, "timeout"),
            (finished(0, 10, "unknown\n"), 1, "timeout"),
            (finished(11, 1, "unsat\n"), 1, "crash"),
            (finished(PANIC_STATUS << 8, 1, ""), 1, "crash"),
        ];
        for (finished, checks, result) in cases {
            assert_eq!(read(&finished, checks, 10.0).run.result(), result, "{:?}", finished.stdout);
        }
    }

    #[test]
    fn an_error_taints_sat_but_not_unsat() {
        let sat = finished(0, 1, "(error \"unknown constant exp\")\nsat\n((x 1))\n");
        let reply = read(&sat, 1, 10.0);
        assert_eq!(
            (reply.complaint.as_deref(), reply.model),
            (Some("unknown constant exp"), Some("((x 1))\n"))
        );
        assert_eq!(read(&finished(0, 1, "(error \"a\")\nunsat\n"), 1, 10.0).complaint, None);
    }
}
