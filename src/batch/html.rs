//! `--report`: one page that needs no other file and runs no script.

use std::fmt::{self, Display, Formatter};

use super::charts::Charts;
use super::record::{Record, Run, Seconds, Standing};
use super::summary;
use crate::plot::Escaped;

pub struct Report<'a> {
    pub charts: Charts<'a>,
    /// The command line of each solver.
    pub commands: &'a [String],
    /// The limits, and how many files ran at once.
    pub conditions: &'a str,
}

impl Display for Report<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Charts { names, records, .. } = self.charts;
        let tally = summary::tally(records);
        writeln!(
            out,
            r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>efsolve batch: {tally}</title>
<style>
{}</style>
<h1>efsolve batch: {tally}</h1>
<p>{}</p>"#,
            include_str!("report.css"),
            Escaped(self.conditions),
        )?;
        for (name, command) in names.iter().zip(self.commands) {
            writeln!(out, r#"<p class="aside">{}: <code>{}</code></p>"#, Escaped(name), Escaped(command))?;
        }
        self.totals(out)?;
        writeln!(out, "<h2>Times</h2>\n{}", self.charts.cactus())?;
        for peer in 1..names.len() {
            writeln!(out, "{}", self.charts.scatter(peer))?;
        }
        if names.len() > 1 {
            let hint = "Above the diagonal efsolve is faster. Point at a mark for its file.";
            writeln!(out, r#"<p class="aside">{hint}</p>"#)?;
        }
        let stands_out = |record: &&Record| {
            record.standing() == Standing::Failed || record.runs.iter().any(|run| run.flag.is_some())
        };
        let notable: Vec<_> = records.iter().filter(stands_out).collect();
        self.files(out, "Failures and disagreements", &notable)?;
        self.files(out, "All files", &records.iter().collect::<Vec<_>>())
    }
}

impl Report<'_> {
    fn totals(&self, out: &mut Formatter) -> fmt::Result {
        let Charts { names, records, .. } = self.charts;
        writeln!(out, "<h2>Totals</h2>\n<table class=\"totals\">")?;
        for (index, row) in summary::rows(names, records).iter().enumerate() {
            let tag = if index == 0 { "th" } else { "td" };
            let cells: String = row.iter().map(|cell| format!("<{tag}>{}</{tag}>", Escaped(cell))).collect();
            writeln!(out, "<tr>{cells}</tr>")?;
        }
        writeln!(
            out,
            r#"</table>
<p class="aside">A fault is a wrong, disputed or unexpected answer. Time is summed over the solved files.
A speed-up is the geometric mean of the peer's time over efsolve's, on the files that both solved.</p>"#
        )
    }

    fn files(&self, out: &mut Formatter, heading: &str, records: &[&Record]) -> fmt::Result {
        if records.is_empty() {
            return Ok(());
        }
        write!(out, "<h2>{heading}</h2>\n<table>\n<tr><th>file</th><th>δ</th><th>expect</th>")?;
        for name in self.charts.names {
            write!(out, r#"<th>{}</th><th class="time">time</th>"#, Escaped(name))?;
        }
        writeln!(out, "</tr>")?;
        for record in records {
            let class = if record.standing() == Standing::Failed { "fault" } else { "" };
            let (file, delta, expected) = (Escaped(&record.file), record.delta, record.expectation());
            write!(out, r#"<tr><td class="{class}">{file}</td><td>{delta}</td><td>{expected}</td>"#)?;
            let solved = record.runs.iter().filter(|run| run.solved());
            let best = solved.map(|run| run.seconds).fold(f64::INFINITY, f64::min);
            for run in &record.runs {
                cells(out, run, record.runs.len() > 1 && run.seconds <= best)?;
            }
            writeln!(out, "</tr>")?;
        }
        writeln!(out, "</table>")
    }
}

fn cells(out: &mut Formatter, run: &Run, fastest: bool) -> fmt::Result {
    let class = match run.flag {
        Some(_) if run.faulted() => "fault",
        Some(_) => "differs",
        None if !run.solved() => "unsolved",
        None => "",
    };
    let flag = run.flag.map(|flag| format!(" <b>{flag}</b>")).unwrap_or_default();
    write!(out, r#"<td class="{class}">{}{flag}"#, run.result())?;
    let ruling = run.ruling.map(|ruling| format!("model: {ruling}"));
    for note in run.certification().into_iter().chain(ruling.iter().chain(&run.notes).map(String::as_str)) {
        write!(out, "<small>{}</small>", Escaped(note))?;
    }
    let fastest = if fastest && run.solved() { " fastest" } else { "" };
    write!(out, r#"</td><td class="time {class}{fastest}">{}</td>"#, Seconds(run.seconds))
}
