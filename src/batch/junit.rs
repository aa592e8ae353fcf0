//! `--junit`: a test case for each file. The report is a whole XML document after every one of them.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::record::{Record, Run, Seconds, Standing};
use crate::plot::Escaped;

/// The opening is padded to this length, so that its counts can be rewritten in place.
const OPENING_BYTES: usize = 224;
const CLOSING: &str = "</testsuite>\n</testsuites>\n";

pub struct Junit {
    file: File,
    /// Where the next case goes, over the closing tags.
    end: u64,
    counts: Counts,
}

#[derive(Default)]
struct Counts {
    tests: usize,
    failures: usize,
    errors: usize,
    skipped: usize,
    seconds: f64,
}

impl Junit {
    pub fn create(path: &Path) -> io::Result<Self> {
        let mut junit =
            Self { file: File::create(path)?, end: OPENING_BYTES as u64, counts: Counts::default() };
        junit.append(">\n")?;
        Ok(junit)
    }

    pub fn add(&mut self, record: &Record, names: &[String]) -> io::Result<()> {
        let (ours, counts) = (&record.runs[0], &mut self.counts);
        counts.tests += 1;
        counts.seconds += ours.seconds;
        let shortfall = match record.standing() {
            Standing::Passed => None,
            Standing::Failed if ours.broke() => Some(("error", &mut counts.errors)),
            Standing::Failed => Some(("failure", &mut counts.failures)),
            Standing::Skipped => Some(("skipped", &mut counts.skipped)),
        };
        let shortfall = shortfall.map_or_else(String::new, |(tag, count)| {
            *count += 1;
            let message = [vec![ours.result()], ours.notes.clone()].concat().join(": ");
            format!("<{tag} message=\"{}\"/>", Escaped(&message))
        });
        let properties = ours.is_certified.map_or_else(String::new, |is_certified| {
            format!(r#"<properties><property name="certified" value="{is_certified}"/></properties>"#)
        });
        let line = |(run, name): (&Run, &String)| {
            format!("{name}: {} in {} {}", run.result(), Seconds(run.seconds), run.note())
        };
        let lines = record.runs.iter().zip(names).map(line).map(|line| line.trim_end().to_owned());
        self.append(&format!(
            "<testcase classname=\"efsolve\" name=\"{}\" time=\"{:.3}\">{properties}{shortfall}<system-out>{}</system-out></testcase>\n",
            Escaped(&record.file),
            ours.seconds,
            Escaped(&lines.collect::<Vec<_>>().join("\n")),
        ))
    }

    fn append(&mut self, text: &str) -> io::Result<()> {
        self.file.write_all_at(format!("{text}{CLOSING}").as_bytes(), self.end)?;
        self.end += text.len() as u64;
        let Counts { tests, failures, errors, skipped, seconds } = self.counts;
        let opening = format!(
            r#"<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
<testsuite name="efsolve" tests="{tests}" failures="{failures}" errors="{errors}" skipped="{skipped}" time="{seconds:.3}""#
        );
        self.file.write_all_at(format!("{opening:OPENING_BYTES$}").as_bytes(), 0)
    }
}
