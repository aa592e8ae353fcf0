//! Where the records of a batch go: the table on standard output, and the files that were asked for.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Error;
use super::charts::Charts;
use super::contest::Contest;
use super::csv::Csv;
use super::html::Report;
use super::junit::Junit;
use super::record::Record;
use super::table::Table;

/// Where to write each kind of report that is wanted.
#[derive(Clone, Copy)]
pub struct Reports<'a> {
    pub csv: Option<&'a Path>,
    pub junit: Option<&'a Path>,
    pub html: Option<&'a Path>,
}

/// A file that is being written, if it was asked for, with its path for errors.
struct Sink<'a, T>(Option<(&'a Path, T)>);

impl<'a, T> Sink<'a, T> {
    fn open(path: Option<&'a Path>, create: fn(&'a Path) -> io::Result<T>) -> Result<Self, Error> {
        let open = |path| Ok((path, create(path).map_err(Error::io("write", path))?));
        path.map(open).transpose().map(Self)
    }

    fn write(&mut self, write: impl FnOnce(&mut T) -> io::Result<()>) -> Result<(), Error> {
        self.0.as_mut().map_or(Ok(()), |(path, file)| write(file).map_err(Error::io("write", path)))
    }
}

pub struct Results<'a> {
    contest: &'a Contest<'a>,
    table: Table<'a>,
    csv: Sink<'a, Csv>,
    junit: Sink<'a, Junit>,
    report: Sink<'a, File>,
    records: Vec<Record>,
}

fn print(text: &str) -> Result<(), Error> {
    io::stdout().write_all(text.as_bytes()).map_err(Error::io("write", Path::new("standard output")))
}

impl<'a> Results<'a> {
    /// Creates every file now, so that a bad path is found before the work and not after it.
    pub fn open(contest: &'a Contest<'a>, reports: Reports<'a>, files: &[PathBuf]) -> Result<Self, Error> {
        let longest = files.iter().map(|file| file.to_string_lossy().chars().count()).max();
        let results = Self {
            contest,
            table: Table::new(&contest.names, longest.unwrap_or(0)),
            csv: Sink::open(reports.csv, Csv::create)?,
            junit: Sink::open(reports.junit, Junit::create)?,
            report: Sink::open(reports.html, File::create)?,
            records: Vec::new(),
        };
        print(&results.table.heading())?;
        Ok(results)
    }

    /// The files come first, so that whatever the table shows is in them.
    pub fn add(&mut self, record: Record) -> Result<(), Error> {
        let names = &self.contest.names;
        self.csv.write(|csv| csv.add(&record, names))?;
        self.junit.write(|junit| junit.add(&record, names))?;
        let row = self.table.row(&record);
        self.records.push(record);
        print(&row)
    }

    /// Writes the report and the totals, of a batch that meant to run `files` files, `jobs` at once.
    pub fn close(mut self, jobs: usize, files: usize) -> Result<Vec<Record>, Error> {
        self.records.sort_by(|a, b| a.file.cmp(&b.file));
        let (Contest { rules, names, .. }, records) = (self.contest, &self.records);
        let limit = rules.limits.time.as_secs_f64();
        let memory = rules.limits.memory.map_or(String::new(), |bytes| format!(" and {} MiB", bytes >> 20));
        let conditions = format!(
            "{} of {files} files were run by efsolve {}, {jobs} at a time, with {limit} s{memory} for each solver.",
            records.len(),
            env!("CARGO_PKG_VERSION"),
        );
        let ours = self.contest.our_flags().join(" ".as_ref());
        let ours = format!("efsolve {{file}} {}", ours.display());
        let commands: Vec<_> =
            [ours].into_iter().chain(rules.peers.iter().map(|peer| peer.template.clone())).collect();
        let report =
            Report { charts: Charts { names, records, limit }, commands: &commands, conditions: &conditions };
        self.report.write(|file| file.write_all(report.to_string().as_bytes()))?;
        print(&self.table.totals(records))?;
        Ok(self.records)
    }
}
