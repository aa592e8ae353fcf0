//! An SVG picture, and the framed charts on it. Styles are attributes, which every viewer reads.

use std::fmt::{self, Write};

use super::{Axis, Escaped};

const INK: &str = "#1f2933";
const FAINT_INK: &str = "#616e7c";
/// A generous mean width of a character of ordinary text, in pixels.
const CHARACTER: f64 = 7.4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Disc,
    Ring,
    Square,
    Star,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    pub shape: Shape,
    pub colour: &'static str,
}

pub struct Canvas {
    width: f64,
    height: f64,
    body: String,
}

impl Canvas {
    pub fn new(width: f64, height: f64) -> Self {
        Self { width, height, body: String::new() }
    }

    fn add(&mut self, element: fmt::Arguments) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.body, "{element}");
    }

    fn text(&mut self, [x, y]: [f64; 2], attributes: &str, text: &str) {
        self.add(format_args!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, Escaped(text)));
    }

    pub fn heading(&mut self, at: [f64; 2], text: &str) {
        self.text(at, r#"font-size="17" font-weight="bold""#, text);
    }

    pub fn caption(&mut self, at: [f64; 2], text: &str) {
        self.text(at, &format!(r#"fill="{FAINT_INK}""#), text);
    }

    /// A viewer shows the `tip` when the pointer rests on the mark.
    fn mark(&mut self, [x, y]: [f64; 2], Mark { shape, colour }: Mark, tip: &str) {
        const CIRCLE: &str = "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0";
        const STAR: &str = "m0-11l3.2 6.6 7.3 1-5.3 5.1 1.3 7.2-6.5-3.4-6.5 3.4 1.3-7.2-5.3-5.1 7.3-1z";
        let (outline, fill, stroke) = match shape {
            Shape::Disc => (CIRCLE, colour, "white"),
            Shape::Ring => (CIRCLE, "white", colour),
            Shape::Square => ("m-6-6h12v12h-12z", colour, FAINT_INK),
            Shape::Star => (STAR, colour, "white"),
        };
        self.add(format_args!(
            r#"<path d="M{x:.1} {y:.1}{outline}" fill="{fill}" stroke="{stroke}"><title>{}</title></path>"#,
            Escaped(tip)
        ));
    }

    /// Entries run from left to right, then onto further lines, for which the canvas grows.
    pub fn legend(&mut self, [left, mut y]: [f64; 2], entries: &[(Mark, String)]) {
        let mut x = left;
        for (mark, label) in entries {
            let width = 36.0 + CHARACTER * label.chars().count() as f64;
            if x > left && x + width > self.width {
                (x, y) = (left, y + 22.0);
            }
            self.mark([x + 6.0, y - 4.5], *mark, label);
            self.text([x + 20.0, y], "", label);
            x += width;
        }
        self.height = self.height.max(y + 16.0);
    }

    /// Draws a square frame, its ticks and its labels, which need a margin of 70 pixels to the left
    /// and 45 below.
    pub fn chart(&mut self, corner: [f64; 2], side: f64, axes: [Axis; 2]) -> Chart<'_> {
        let ([left, top], bottom) = (corner, corner[1] + side);
        let mut lines = format!("M{left} {top}h{side}v{side}h-{side}z");
        let small = |anchor| format!(r#"font-size="11" text-anchor="{anchor}" fill="{FAINT_INK}""#);
        for (value, label) in axes[0].ticks() {
            let x = left + side * axes[0].fraction(value);
            lines += &format!("M{x:.1} {bottom}v5");
            self.text([x, bottom + 18.0], &small("middle"), &label);
        }
        let mut widest = 0;
        for (value, label) in axes[1].ticks() {
            widest = widest.max(label.chars().count());
            let y = bottom - side * axes[1].fraction(value);
            lines += &format!("M{left} {y:.1}h-5");
            self.text([left - 8.0, y + 4.0], &small("end"), &label);
        }
        self.add(format_args!(r#"<path d="{lines}" fill="none" stroke="{FAINT_INK}"/>"#));
        self.text([left + side / 2.0, bottom + 38.0], r#"text-anchor="middle""#, &axes[0].label);
        let upright = r#"text-anchor="middle" transform="rotate(-90)""#;
        let margin = (20.0 + CHARACTER * widest as f64).min(62.0);
        self.text([-(top + side / 2.0), left - margin], upright, &axes[1].label);
        Chart { canvas: self, corner, side, axes, labelled: Vec::new() }
    }

    /// The whole `svg` element. Screen readers say the `title`.
    pub fn finish(self, title: &str) -> String {
        let (Self { width, height, body }, title) = (self, Escaped(title));
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}"
 role="img" aria-label="{title}" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="{INK}">
<rect width="100%" height="100%" fill="white"/>
{body}</svg>
"#
        )
    }
}

/// Draws inside a frame, in the units of its axes.
pub struct Chart<'a> {
    canvas: &'a mut Canvas,
    corner: [f64; 2],
    side: f64,
    axes: [Axis; 2],
    /// The centre and the width of each label so far.
    labelled: Vec<([f64; 2], f64)>,
}

impl Chart<'_> {
    fn place(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let ([left, top], [across, up]) = (self.corner, &self.axes);
        [left + self.side * across.fraction(x), top + self.side * (1.0 - up.fraction(y))]
    }

    pub fn mark(&mut self, at: [f64; 2], mark: Mark, tip: &str) {
        self.canvas.mark(self.place(at), mark, tip);
    }

    /// Writes beside a point, inside the frame. A label that would overlap an earlier one is left out.
    pub fn label(&mut self, at: [f64; 2], colour: &str, text: &str) {
        let [x, y] = self.place(at);
        let width = 0.9 * CHARACTER * text.chars().count() as f64;
        let fits_right = x + width + 10.0 <= self.corner[0] + self.side;
        let fits_above = y - 20.0 >= self.corner[1];
        let aside = (width / 2.0 + 6.0) * if fits_right { 1.0 } else { -1.0 };
        let centre = [x + aside, if fits_above { y - 7.0 } else { y + 16.0 }];
        let overlaps = |&([x, y], other): &([f64; 2], f64)| {
            (x - centre[0]).abs() < (width + other) / 2.0 + 2.0 && (y - centre[1]).abs() < 12.0
        };
        if !self.labelled.iter().any(overlaps) {
            self.labelled.push((centre, width));
            let style = format!(r#"font-size="11" text-anchor="middle" fill="{colour}""#);
            self.canvas.text(centre, &style, text);
        }
    }

    pub fn line(&mut self, points: &[[f64; 2]], colour: &str, dashed: bool) {
        let points: Vec<_> =
            points.iter().map(|&point| self.place(point)).map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        let style = if dashed { r#"stroke-dasharray="4 4""# } else { r#"stroke-width="2""# };
        let points = points.join(" ");
        self.canvas
            .add(format_args!(r#"<polyline points="{points}" fill="none" stroke="{colour}" {style}/>"#));
    }

    /// Each rectangle is given by two opposite corners. Those that look alike at this size are drawn once.
    pub fn rectangles(&mut self, corners: impl Iterator<Item = [[f64; 2]; 2]>, fill: &str, edge: &str) {
        let outlines: indexmap::IndexSet<_> = corners
            .map(|corners| corners.map(|corner| self.place(corner)))
            .map(|[[x0, y0], [x1, y1]]| format!("M{x0:.1} {y0:.1}H{x1:.1}V{y1:.1}H{x0:.1}z"))
            .collect();
        let outlines: String = outlines.into_iter().collect();
        self.canvas
            .add(format_args!(r#"<path d="{outlines}" fill="{fill}" stroke="{edge}" stroke-width="0.5"/>"#));
    }
}
