//! The totals of a batch: what each solver solved, how fast, and how many files passed.

use super::record::{Record, Run, Seconds, Standing};

const HEADINGS: [&str; 7] =
    ["solver", "solved", "undecided", "errors", "faults", "time", "efsolve's speed-up"];

/// The headings, then one row a solver. Each file is in exactly one of the four counts.
pub fn rows(names: &[String], records: &[Record]) -> Vec<Vec<String>> {
    let row = |(solver, name): (usize, &String)| {
        let runs = records.iter().map(|record| &record.runs[solver]);
        let count = |wanted: fn(&Run) -> bool| runs.clone().filter(|run| wanted(run)).count().to_string();
        let seconds = runs.clone().filter(|run| run.solved()).fold(0.0, |sum, run| sum + run.seconds);
        [
            name.clone(),
            count(Run::solved),
            count(|run| !run.solved() && !run.broke() && !run.faulted()),
            count(|run| run.broke() && !run.faulted()),
            count(Run::faulted),
            Seconds(seconds).to_string(),
            speed_up(records, solver).unwrap_or_default(),
        ]
    };
    // Without a peer there is no speed-up.
    let columns = HEADINGS.len() - usize::from(names.len() == 1);
    let rows = [HEADINGS.map(String::from)].into_iter().chain(names.iter().enumerate().map(row));
    rows.map(|row| row[..columns].to_vec()).collect()
}

/// The geometric mean of a peer's time over efsolve's, on the files that both solved.
fn speed_up(records: &[Record], peer: usize) -> Option<String> {
    let pairs = records.iter().map(|record| (&record.runs[0], &record.runs[peer]));
    let both = pairs.filter(|(ours, theirs)| ours.solved() && theirs.solved());
    let logarithms: Vec<_> = both.map(|(ours, theirs)| (theirs.seconds / ours.seconds).ln()).collect();
    (peer > 0 && !logarithms.is_empty()).then(|| {
        let mean = (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp();
        let decimals = if mean < 10.0 { 2 } else { 1 };
        format!("{mean:.decimals$}x on {}", logarithms.len())
    })
}

/// As in `24 passed, 1 failed, 1 skipped`.
pub fn tally(records: &[Record]) -> String {
    let count = |standing| records.iter().filter(|record| record.standing() == standing).count();
    let [passed, failed, skipped] = [Standing::Passed, Standing::Failed, Standing::Skipped].map(count);
    let certified = records.iter().filter_map(|record| record.runs[0].is_certified.map(usize::from));
    let certified =
        certified.reduce(|a, b| a + b).map_or(String::new(), |count| format!("; {count} certified"));
    format!("{passed} passed, {failed} failed, {skipped} skipped{certified}")
}

#[cfg(test)]
mod tests {
    use super::super::record::{Answer, Flag, Shortfall};
    use super::*;

    #[test]
    fn only_files_that_both_solved_make_the_speed_up() {
        let solved = |seconds| Run { answers: vec![Answer::Unsat], seconds, ..Run::default() };
        let records = [
            [solved(1.0), solved(2.0)],
            [solved(0.5), solved(4.0)],
            [solved(1.0), Run { shortfall: Some(Shortfall::Timeout), seconds: 60.0, ..Run::default() }],
            [solved(1.0), Run { flag: Some(Flag::Wrong), ..solved(0.001) }],
        ];
        let record = |runs| Record { file: String::new(), delta: 0.1, expected: Vec::new(), runs };
        let rows = rows(&["us".into(), "them".into()], &records.map(Vec::from).map(record));
        assert_eq!(rows.len(), 3);
        assert_eq!(rows[1], ["us", "4", "0", "0", "0", "3.500 s", ""]);
        assert_eq!(rows[2], ["them", "2", "1", "0", "1", "6.000 s", "4.00x on 2"]);
    }
}
