//! Reads what a solver printed, and how it ended, into a [`Run`].

use std::time::Duration;

use super::process::{Ending, Finished};
use super::record::{Answer, Run, Shortfall};
use crate::solver::{Reason, UNKNOWN};

/// How Rust programs end on a panic.
const PANIC_STATUS: i32 = 101;
const LONGEST_NOTE: usize = 200;
const MOST_ERRORS: usize = 3;

pub struct Reply<'a> {
    pub run: Run,
    /// What follows the answer, if there is just one and it has a model.
    pub model: Option<&'a str>,
    /// A peer reported an error before its `sat`.
    pub is_suspect: bool,
}

fn answer(line: &str) -> Option<Answer> {
    line.trim().parse().ok().or(line.starts_with("delta-sat with").then_some(Answer::DeltaSat))
}

/// The text of `(error "...")`, in which SMT-LIB doubles each quotation mark. It may go on past the line.
fn error_message(line: &str) -> Option<String> {
    let rest = line.strip_prefix("(error")?.trim_start().strip_prefix('"')?;
    let closed = rest.strip_suffix(')').and_then(|rest| rest.trim_end().strip_suffix('"'));
    Some(closed.unwrap_or(rest).replace("\"\"", "\""))
}

/// A line of output, without its wrapping and cut to a length that a table can hold.
pub fn note(line: &str) -> String {
    let line = line.trim();
    let message = error_message(line);
    let line = message.as_deref().unwrap_or(line);
    let line = line.rsplit(UNKNOWN).next().unwrap_or(line);
    match line.char_indices().nth(LONGEST_NOTE) {
        Some((cut, _)) => format!("{}…", &line[..cut]),
        None => line.into(),
    }
}

/// Whose output is read. efsolve stops at bad input, with a failing status. Some peers report an
/// error, drop the assertion at fault, and go on.
#[derive(Clone, Copy, PartialEq)]
pub enum Author {
    Efsolve,
    Peer,
}

/// `checks` is how many answers the file asks for.
pub fn read(finished: &Finished, author: Author, checks: usize, limit: Duration) -> Reply<'_> {
    let Finished { ending, elapsed, stdout, stderr } = finished;
    let (mut answers, mut errors, mut model) = (Vec::new(), Vec::new(), None);
    let (mut rest, mut is_suspect) = (stdout.as_str(), false);
    for line in stdout.split_inclusive('\n') {
        rest = &rest[line.len()..];
        if let Some(answer) = answer(line) {
            let is_first_model = answer.has_model() && answers.is_empty();
            model = (is_first_model && !rest.trim().is_empty()).then_some(rest);
            is_suspect |= is_first_model && author == Author::Peer && !errors.is_empty();
            answers.push(answer);
        } else if line.starts_with("(error") && errors.len() < MOST_ERRORS {
            errors.push(note(line));
        }
    }

    let shortfall = match *ending {
        Ending::OutOfMemory => Some(Shortfall::Memory),
        Ending::OutOfTime | Ending::Interrupted => Some(Shortfall::Timeout),
        Ending::Exited(status) if status.code().is_none_or(|code| code == PANIC_STATUS) => {
            Some(Shortfall::Crash)
        }
        // A solver that was told the limits may see them pass before the batch does.
        _ if stderr.contains(&format!("{UNKNOWN}{}", Reason::Memory)) => Some(Shortfall::Memory),
        _ if *elapsed >= limit || stdout.lines().any(|line| line == "timeout") => Some(Shortfall::Timeout),
        Ending::Exited(status) if author == Author::Efsolve && !status.success() => Some(Shortfall::Error),
        _ if answers.len() < checks.max(1) => Some(Shortfall::Error),
        _ => answers.contains(&Answer::Unknown).then_some(Shortfall::Unknown),
    };
    let diagnostic = stderr.lines().find(|line| !line.trim().is_empty()).map(note);
    let notes = match (shortfall, ending) {
        (Some(Shortfall::Timeout | Shortfall::Memory), _) => Vec::new(),
        (None, _) if !is_suspect => Vec::new(),
        (Some(Shortfall::Error | Shortfall::Crash), Ending::Exited(status)) if errors.is_empty() => {
            vec![diagnostic.unwrap_or_else(|| format!("no answer ({status})"))]
        }
        _ if errors.is_empty() => diagnostic.into_iter().collect(),
        _ => errors,
    };
    let run = Run { answers, shortfall, seconds: elapsed.as_secs_f64(), notes, ..Run::default() };
    Reply { run, model: model.filter(|_| shortfall.is_none()), is_suspect }
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::ExitStatusExt;
    use std::process::ExitStatus;

    use super::*;

    const LIMIT: Duration = Duration::from_secs(10);

    fn finished(wait_status: i32, seconds: u64, stdout: &str) -> Finished {
        let ending = Ending::Exited(ExitStatus::from_raw(wait_status));
        let elapsed = Duration::from_secs(seconds);
        Finished { ending, elapsed, stdout: stdout.into(), stderr: String::new() }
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
            let run = read(&finished, Author::Peer, checks, LIMIT).run;
            assert_eq!(run.result(), result, "{:?}", finished.stdout);
        }
    }

    #[test]
    fn an_error_casts_doubt_on_a_peers_sat_alone() {
        let sat = finished(0, 1, "(error \"a\")\n(error \"b\")\nsat\n((x 1))\n");
        let reply = read(&sat, Author::Peer, 1, LIMIT);
        assert_eq!((reply.is_suspect, reply.model, &*reply.run.note()), (true, Some("((x 1))\n"), "a; b"));
        assert!(!read(&sat, Author::Efsolve, 1, LIMIT).is_suspect);
        for stdout in ["(error \"a\")\nunsat\n", "unsat\n(error \"no model\")\nsat\n"] {
            assert!(!read(&finished(0, 1, stdout), Author::Peer, 1, LIMIT).is_suspect, "{stdout}");
        }
    }

    #[test]
    fn a_note_is_the_text_of_an_error() {
        for (line, text) in [
            (r#"(error "found `""a""`")"#, r#"found `"a"`"#),
            (r#"(error "in (echo ""a"")")"#, r#"in (echo "a")"#),
            (r#"(error  "spaced" )"#, "spaced"),
            (r#"(error "the first line"#, "the first line"),
            (r#"assertion: (= s "")"#, r#"assertion: (= s "")"#),
        ] {
            assert_eq!(note(line), text);
        }
    }

    #[test]
    fn efsolve_refusing_the_end_of_a_file_is_an_error() {
        let refused = finished(1 << 8, 1, "unsat\n(error \"bad\")\n");
        assert_eq!(read(&refused, Author::Efsolve, 1, LIMIT).run.result(), "error");
    }
}
