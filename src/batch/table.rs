//! The results as text: a line for each file as it finishes, then the totals.

use super::record::{Record, Seconds, Standing};
use super::summary;
use crate::plot::printable;

/// A longer name pushes its own line out of step, and not every line.
const WIDEST_FILE: usize = 64;
/// Of a result and its time.
const RUN_WIDTH: usize = 20;

pub struct Table<'a> {
    names: &'a [String],
    file_width: usize,
}

fn line(text: &str) -> String {
    printable(text.trim_end()) + "\n"
}

impl<'a> Table<'a> {
    pub fn new(names: &'a [String], longest_file: usize) -> Self {
        Self { names, file_width: longest_file.clamp("file".len(), WIDEST_FILE) }
    }

    pub fn heading(&self) -> String {
        self.columns(["", "file", "expect"], self.names.iter().cloned())
    }

    /// Under the file's line is one for each run that has something to explain.
    pub fn row(&self, record: &Record) -> String {
        let standing = match record.standing() {
            Standing::Passed => "ok",
            Standing::Failed => "FAIL",
            Standing::Skipped => "skip",
        };
        let runs = record.runs.iter().map(|run| format!("{:10}{:>10}", run.result(), Seconds(run.seconds)));
        let runs = runs.chain(record.runs[0].certification().map(String::from));
        let mut text = self.columns([standing, &record.file, record.expectation()], runs);
        for (run, name) in record.runs.iter().zip(self.names) {
            if !run.notes.is_empty() && (!run.solved() || run.flag.is_some()) {
                let what = run.flag.map_or_else(|| run.result(), |flag| flag.to_string().to_uppercase());
                text += &line(&format!("        {name}: {what}: {}", run.note()));
            }
        }
        text
    }

    fn columns(&self, [standing, file, expected]: [&str; 3], runs: impl Iterator<Item = String>) -> String {
        let runs: String = runs.map(|run| format!("   {run:RUN_WIDTH$}")).collect();
        line(&format!("{standing:4}  {file:width$}  {expected:6}{runs}", width = self.file_width))
    }

    pub fn totals(&self, records: &[Record]) -> String {
        let rows = summary::rows(self.names, records);
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let lines = rows.iter().map(|row| {
            let figures = (1..row.len()).map(|column| format!("  {:>1$}", row[column], width(column)));
            line(&format!("{:1$}{2}", row[0], width(0), figures.collect::<String>()))
        });
        format!("\n{}\n{}\n", lines.collect::<String>(), summary::tally(records))
    }
}
