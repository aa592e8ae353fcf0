//! A picture of why the answer is what it is.
//!
//! The left chart is the space of the chosen unknowns: what was pruned, the candidates that were
//! refuted, and the witness. The right chart is the space of the `forall` variables, with the
//! counterexample that refuted each candidate, under the same number.

use indexmap::IndexMap;

use super::{Axis, Canvas, Mark, Shape};
use crate::solver::{Picture, Refuted};

const PRUNED: Mark = Mark { shape: Shape::Square, colour: "#d5e3f0" };
const PRUNED_EDGE: &str = "#8fadc9";
const OPEN: Mark = Mark { shape: Shape::Square, colour: "white" };
const CANDIDATE: Mark = Mark { shape: Shape::Disc, colour: "#c2410c" };
const COUNTEREXAMPLE: Mark = Mark { shape: Shape::Disc, colour: "#7e3bb5" };
const WITNESS: Mark = Mark { shape: Shape::Star, colour: "#067a46" };

const LEFT: f64 = 76.0;
const TOP: f64 = 92.0;
const SIDE: f64 = 380.0;
/// From one chart's left edge to the next one's.
const PITCH: f64 = SIDE + 96.0;
/// Past this many, marks only hide each other and swell the file, so an even sample is drawn.
const MOST_MARKS: usize = 1000;
/// How many of the first candidates get their number.
const NUMBERED: usize = 20;

pub struct Figure<'a> {
    /// The answer, as it was printed.
    pub answer: &'a str,
    /// The name of each of the picture's one or two axes.
    pub names: &'a [String],
    /// The witness's value along each axis.
    pub witness: Option<&'a [f64]>,
    pub picture: &'a Picture,
}

impl Figure<'_> {
    pub fn svg(&self) -> String {
        let bound = self.bound_names();
        let charts = if bound.is_empty() { 1.0 } else { 2.0 };
        let mut canvas = Canvas::new(charts * PITCH + 24.0, TOP + SIDE);
        canvas.heading([LEFT, 28.0], self.answer);
        canvas.caption([LEFT, 48.0], &self.summary());
        self.draw_unknowns(&mut canvas);
        if !bound.is_empty() {
            self.draw_counterexamples(&mut canvas, &bound);
        }
        let entries = [
            (PRUNED, "pruned: no solution here", !self.picture.pruned.is_empty()),
            (OPEN, "not ruled out", true),
            (CANDIDATE, "refuted candidate", !self.picture.refuted.is_empty()),
            (WITNESS, "witness", self.witness.is_some()),
            (COUNTEREXAMPLE, "counterexample", !bound.is_empty()),
        ];
        let shown = entries.into_iter().filter(|entry| entry.2).map(|(mark, label, _)| (mark, label.into()));
        canvas.legend([LEFT, TOP + SIDE + 68.0], &shown.collect::<Vec<_>>());
        canvas.finish(self.answer)
    }

    fn summary(&self) -> String {
        let count = |count, one, many| format!("{count} {}", if count == 1 { one } else { many });
        let boxes = count(self.picture.pruned.len(), "box", "boxes");
        match self.candidates().count() {
            0 => format!("{boxes} pruned"),
            refuted => format!("{boxes} pruned, {} refuted", count(refuted, "candidate", "candidates")),
        }
    }

    /// The refutations of each candidate in turn: it may fail several `forall`s.
    fn candidates(&self) -> impl Iterator<Item = &[Refuted]> {
        self.picture.refuted.chunk_by(|one, next| one.candidate == next.candidate)
    }

    /// The refutations to draw, each with its candidate's number.
    fn sample(&self) -> impl Iterator<Item = (usize, &Refuted)> {
        let stride = self.picture.refuted.len().div_ceil(MOST_MARKS);
        let drawn = (1..)
            .zip(self.candidates())
            .filter(move |(number, _)| *number <= NUMBERED || number % stride == 0);
        drawn.flat_map(|(number, refutations)| refutations.iter().map(move |refuted| (number, refuted)))
    }

    /// With one variable to show, the vertical axis is the order in which candidates were tried.
    fn order_axis(&self) -> Axis {
        Axis::count("candidate number", self.candidates().count() + 1)
    }

    fn draw_unknowns(&self, canvas: &mut Canvas) {
        let Picture { window, pruned, .. } = self.picture;
        let axis = |index: usize| Axis::linear(&self.names[index], window[index].lo, window[index].hi);
        let vertical = if window.len() > 1 { axis(1) } else { self.order_axis() };
        let describe = |values: &[f64]| equations(self.names.iter().zip(values));
        let found = self.witness.map_or(String::new(), |values| format!(": witness at {}", describe(values)));
        canvas.caption([LEFT, TOP - 12.0], &format!("Unknowns{found}"));
        let mut chart = canvas.chart([LEFT, TOP], SIDE, [axis(0), vertical]);
        let corners = pruned.iter().map(|sides| {
            let (bottom, top) = sides.get(1).map_or((f64::MIN, f64::MAX), |side| (side.lo, side.hi));
            [[sides[0].lo, bottom], [sides[0].hi, top]]
        });
        chart.rectangles(corners, PRUNED.colour, PRUNED_EDGE);
        for (number, Refuted { candidate, counterexample }) in self.sample() {
            let at = position(candidate, number);
            let cause = equations(counterexample.iter().map(|(name, value)| (name, value)));
            chart.mark(at, CANDIDATE, &format!("{number}: {} fails at {cause}", describe(candidate)));
            if number <= NUMBERED {
                chart.label(at, CANDIDATE.colour, &number.to_string());
            }
        }
        if let Some(values) = self.witness {
            chart.mark(position(values, self.candidates().count() + 1), WITNESS, &describe(values));
        }
    }

    /// The first one or two variables of the `forall` that refuted most often.
    fn bound_names(&self) -> Vec<&str> {
        let mut counts = IndexMap::<Vec<&str>, usize>::new();
        for (_, refuted) in self.sample().filter(|(_, refuted)| !refuted.counterexample.is_empty()) {
            let names = refuted.counterexample.iter().take(2).map(|(name, _)| name.as_str());
            *counts.entry(names.collect()).or_default() += 1;
        }
        counts.into_iter().max_by_key(|&(_, count)| count).map(|(names, _)| names).unwrap_or_default()
    }

    fn draw_counterexamples(&self, canvas: &mut Canvas, names: &[&str]) {
        let points: Vec<_> = self
            .sample()
            .filter_map(|(number, Refuted { counterexample, .. })| {
                let value =
                    |name| counterexample.iter().find(|(other, _)| other == name).map(|entry| entry.1);
                let values: Vec<_> = names.iter().map(value).collect::<Option<_>>()?;
                let tip = equations(counterexample.iter().map(|(name, value)| (name, value)));
                Some((number, position(&values, number), format!("{number}: {tip}")))
            })
            .collect();
        let axis = |index: usize| {
            let values = points.iter().map(|(_, at, _)| at[index]);
            let (lo, hi) = (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max));
            let margin = 0.06 * hi - 0.06 * lo;
            Axis::linear(names[index], lo - margin, hi + margin)
        };
        let vertical = if names.len() > 1 { axis(1) } else { self.order_axis() };
        canvas.caption([LEFT + PITCH, TOP - 12.0], "Forall variables: where each candidate failed");
        let mut chart = canvas.chart([LEFT + PITCH, TOP], SIDE, [axis(0), vertical]);
        for (number, at, tip) in points {
            chart.mark(at, COUNTEREXAMPLE, &tip);
            if number <= NUMBERED {
                chart.label(at, COUNTEREXAMPLE.colour, &number.to_string());
            }
        }
    }
}

fn position(values: &[f64], number: usize) -> [f64; 2] {
    [values[0], values.get(1).copied().unwrap_or(number as f64)]
}

/// As in `x = 1.5, y = -2`, to four significant digits.
fn equations<'a>(values: impl Iterator<Item = (&'a String, &'a f64)>) -> String {
    let equation = |(name, value): (&String, &f64)| {
        let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(*value);
        format!("{name} = {}", format!("{rounded:?}").trim_end_matches(".0"))
    };
    values.map(equation).collect::<Vec<_>>().join(", ")
}
