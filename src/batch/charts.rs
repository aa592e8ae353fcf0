//! The cactus and scatter plots of the HTML report.

use super::record::{Record, Run, Seconds};
use crate::plot::{Axis, Canvas, Mark, Shape};

/// One for each solver in turn. They stay apart under the common kinds of colour blindness.
const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const GUIDE: &str = "#7b8794";
const BOTH_SOLVED: Mark = Mark { shape: Shape::Disc, colour: COLOURS[0] };
const UNSOLVED: Mark = Mark { shape: Shape::Ring, colour: COLOURS[1] };

const CORNER: [f64; 2] = [76.0, 40.0];
const SIDE: f64 = 360.0;
const LEGEND: [f64; 2] = [CORNER[0], CORNER[1] + SIDE + 66.0];

pub struct Charts<'a> {
    pub names: &'a [String],
    pub records: &'a [Record],
    /// The time limit, in seconds.
    pub limit: f64,
}

impl Charts<'_> {
    /// Every chart has the same range of times, so that they can be read together.
    fn time_axis(&self, label: &str) -> Axis {
        let solved = self.records.iter().flat_map(|record| &record.runs).filter(|run| run.solved());
        let shortest = solved.map(|run| run.seconds).fold(self.limit, f64::min);
        Axis::seconds(label, shortest.max(1e-4), self.limit)
    }

    fn canvas(title: &str) -> Canvas {
        let mut canvas = Canvas::new(CORNER[0] + SIDE + 36.0, LEGEND[1]);
        canvas.heading([CORNER[0], 24.0], title);
        canvas
    }

    /// For each solver, its solved files from the quickest to the slowest.
    pub fn cactus(&self) -> String {
        let title = "Files solved within a time";
        let mut canvas = Self::canvas(title);
        let axes = [Axis::count("files solved", self.records.len()), self.time_axis("time for one file")];
        let mut chart = canvas.chart(CORNER, SIDE, axes);
        chart.line(&[[0.0, self.limit], [f64::MAX, self.limit]], GUIDE, true);
        chart.label([0.0, self.limit], GUIDE, "time limit");
        let mut legend = Vec::new();
        for (solver, (name, colour)) in self.names.iter().zip(COLOURS.into_iter().cycle()).enumerate() {
            let runs = self.records.iter().map(|record| (&record.runs[solver], &record.file));
            let mut solved: Vec<_> = runs.filter(|(run, _)| run.solved()).collect();
            solved.sort_by(|(a, _), (b, _)| a.seconds.total_cmp(&b.seconds));
            let points: Vec<_> =
                (1..).zip(&solved).map(|(rank, (run, _))| [f64::from(rank), run.seconds]).collect();
            chart.line(&points, colour, false);
            let mark = Mark { shape: Shape::Disc, colour };
            // Where marks would touch, the line alone is clearer.
            if self.records.len() <= 60 || solved.len() == 1 {
                for (&at, (run, file)) in points.iter().zip(&solved) {
                    chart.mark(at, mark, &format!("{file}: {}", Seconds(run.seconds)));
                }
            }
            legend.push((mark, format!("{name} ({})", solved.len())));
        }
        canvas.legend(LEGEND, &legend);
        canvas.finish(title)
    }

    /// Each file's time under efsolve against its time under a peer.
    pub fn scatter(&self, peer: usize) -> String {
        let (us, them) = (&self.names[0], &self.names[peer]);
        let title = format!("{us} against {them}");
        let mut canvas = Self::canvas(&title);
        let axes = [us, them].map(|name| self.time_axis(&format!("time of {name}")));
        let [least, most] = axes[0].ends();
        let mut chart = canvas.chart(CORNER, SIDE, axes);
        chart.line(&[[least, least], [most, most]], GUIDE, false);
        chart.line(&[[least, self.limit], [self.limit, self.limit], [self.limit, least]], GUIDE, true);
        chart.label([least, self.limit], GUIDE, "time limit");
        for Record { file, runs, .. } in self.records {
            let pair = [&runs[0], &runs[peer]];
            let at = pair.map(|run| if run.solved() { run.seconds } else { self.limit });
            let mark = if pair.into_iter().all(Run::solved) { BOTH_SOLVED } else { UNSOLVED };
            let [ours, theirs] = pair.map(|run| format!("{} in {}", run.result(), Seconds(run.seconds)));
            chart.mark(at, mark, &format!("{file}\n{us}: {ours}\n{them}: {theirs}"));
        }
        let legend = [(BOTH_SOLVED, "both solved".into()), (UNSOLVED, "unsolved: put at the limit".into())];
        canvas.legend(LEGEND, &legend);
        canvas.finish(&title)
    }
}
