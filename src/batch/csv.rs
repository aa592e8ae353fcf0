//! `--csv`: a row for each solver on each file, written as soon as the file is done.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::record::Record;
use crate::plot::printable;

pub struct Csv(File);

impl Csv {
    pub fn create(path: &Path) -> io::Result<Self> {
        let mut file = File::create(path)?;
        file.write_all(b"file,solver,delta,expected,result,solved,seconds,referee,flag,note,certified\n")?;
        Ok(Self(file))
    }

    pub fn add(&mut self, record: &Record, names: &[String]) -> io::Result<()> {
        let rows = record.runs.iter().zip(names).map(|(run, name)| {
            let fields: [&str; 11] = [
                &record.file,
                name,
                &record.delta.to_string(),
                record.expectation(),
                &run.result(),
                &run.solved().to_string(),
                &format!("{:.6}", run.seconds),
                run.ruling.map_or("", Into::into),
                run.flag.map_or("", Into::into),
                &run.note(),
                &run.is_certified.map_or(String::new(), |is_certified| is_certified.to_string()),
            ];
            fields.map(field).join(",") + "\n"
        });
        // One write, so that a run that is killed leaves whole rows.
        self.0.write_all(rows.collect::<String>().as_bytes())
    }
}

/// Spreadsheets run a cell that starts like a formula, even in quotes, unless an apostrophe leads it.
/// In some locales they also split at semicolons.
fn field(text: &str) -> String {
    let mut text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        text.insert(0, '\'');
    }
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_is_one_cell_of_text() {
        let cases = [
            ("a.smt2", "a.smt2"),
            ("a,\"b\"", "\"a,\"\"b\"\"\""),
            ("=SUM(1,2)", "\"'=SUM(1,2)\""),
            (" @a", "' @a"),
            ("-1+2", "'-1+2"),
            ("a;=1", "\"a;=1\""),
            ("\t=1\r\n", "\u{fffd}=1\u{fffd}\u{fffd}"),
        ];
        for (text, cell) in cases {
            assert_eq!(field(text), cell);
        }
    }
}
