//! Lines under the graph of a function of one variable, from pieces that are halved where it matters.

use crate::interval::Interval;
use crate::tape::{Jet, Jets, Slot, Tape};

const MAX_KNOTS: usize = 600;
const MAX_REFINEMENTS: usize = 30;
/// A line may lie below the best one by this share of what it cuts off.
const LOSS: f64 = 0.1;

/// A point of the range, with the jet there and over the piece that it starts.
#[derive(Clone, Copy, Debug)]
struct Knot {
    x: f64,
    at: Jet,
    after: Jet,
}

/// What is known of one function over one range.
#[derive(Debug, Default)]
pub struct Graph {
    knots: Vec<Knot>,
    /// Whether the function is convex or concave all over the range.
    is_simple: bool,
}

pub struct Function<'a> {
    pub tape: &'a Tape,
    pub path: &'a [Slot],
    pub jets: &'a mut Jets,
    pub work: &'a mut u64,
}

impl Function<'_> {
    pub fn over(&mut self, lo: f64, hi: f64) -> Jet {
        *self.work += self.path.iter().map(|&slot| 3 * self.tape.code()[slot].cost()).sum::<u64>();
        self.jets.along(self.tape, self.path, Interval::new(lo, hi))
    }

    fn knot(&mut self, x: f64, next: f64) -> Knot {
        let at = self.over(x, x);
        Knot { x, at, after: if next == x { at } else { self.over(x, next) } }
    }
}

/// `side` times the function is at least `slope * x + floor`, as the pieces between `knots` show.
pub struct Line {
    pub slope: f64,
    pub floor: f64,
    pub knots: Vec<f64>,
}

impl Graph {
    /// A line under `side` times the function over `range`, that passes more than `margin` above (`x`, `y`).
    pub fn separate(
        &mut self,
        f: &mut Function,
        range: Interval,
        side: f64,
        (x, y): (f64, f64),
        margin: f64,
    ) -> Option<Line> {
        let ends =
            self.knots.first().zip(self.knots.last()).map(|(first, last)| Interval::new(first.x, last.x));
        if ends != Some(range) {
            self.knots = vec![f.knot(range.lo, range.hi), f.knot(range.hi, range.hi)];
            let bend = self.knots[0].after.bend;
            self.is_simple = bend.lo >= 0.0 || bend.hi <= 0.0;
        } else if self.is_simple {
            self.knots.drain(1..self.knots.len() - 1);
        }
        // A vertical tangent is no use, so the point moves in from an end that has one.
        let is_steep = |knot: &Knot| knot.x == x && !knot.at.slope.is_bounded();
        let x = if self.knots.iter().any(is_steep) { x + 1e-6 * (range.midpoint() - x) } else { x };
        self.insert(f, x);
        let mut line = None;
        for _ in 0..MAX_REFINEMENTS {
            let slope = self.slope(side, x)?;
            let heights = self.knots.iter().map(|knot| side * knot.at.value.midpoint() - slope * knot.x);
            let best = heights.fold(f64::INFINITY, f64::min);
            let depth = best + slope * x - y;
            if depth <= margin {
                return None;
            }
            let floors: Vec<f64> =
                self.knots.windows(2).map(|piece| floor(&piece[0], &piece[1], side, slope)).collect();
            *f.work += 120 * floors.len() as u64;
            line = Some((slope, floors.iter().fold(f64::INFINITY, |a, &b| a.min(b))));
            let low = self.knots.windows(2).zip(floors).filter(|&(_, floor)| floor < best - LOSS * depth);
            let cuts: Vec<f64> =
                low.map(|(piece, _)| middle(Interval::new(piece[0].x, piece[1].x))).collect();
            if cuts.is_empty() || self.knots.len() + cuts.len() > MAX_KNOTS {
                break;
            }
            cuts.into_iter().for_each(|cut| self.insert(f, cut));
        }
        let (slope, floor) =
            line.filter(|&(slope, floor)| floor.is_finite() && floor + slope * x - y > margin)?;
        Some(Line {
            slope,
            floor,
            knots: self.knots[1..self.knots.len() - 1].iter().map(|knot| knot.x).collect(),
        })
    }

    fn insert(&mut self, f: &mut Function, x: f64) {
        let index = self.knots.partition_point(|knot| knot.x < x);
        if index == 0 || self.knots.get(index).is_none_or(|next| next.x == x) {
            return;
        }
        let (before, next) = (self.knots[index - 1], self.knots[index].x);
        if before.after.bend.lo >= 0.0 || before.after.bend.hi <= 0.0 {
            self.knots.insert(index, Knot { x, at: f.over(x, x), after: before.after });
        } else {
            self.knots[index - 1].after = f.over(before.x, x);
            self.knots.insert(index, f.knot(x, next));
        }
    }

    /// The slope at `x` of the lower hull of the knots, or the function's own if the hull turns there.
    fn slope(&self, side: f64, x: f64) -> Option<f64> {
        let height = |knot: &Knot| side * knot.at.value.midpoint();
        let chord = |a: &Knot, b: &Knot| (height(b) - height(a)) / (b.x - a.x);
        let mut hull: Vec<&Knot> = Vec::new();
        for knot in self.knots.iter().filter(|knot| knot.at.value.is_bounded()) {
            while matches!(hull[..], [.., a, b] if chord(a, b) >= chord(b, knot)) {
                hull.pop();
            }
            hull.push(knot);
        }
        let index = hull.partition_point(|knot| knot.x < x);
        let right = *hull.get(index)?;
        let entering = index.checked_sub(1).map(|left| chord(hull[left], right));
        let slope = if right.x > x {
            entering?
        } else {
            let leaving = hull.get(index + 1).map_or(f64::INFINITY, |next| chord(right, next));
            (side * right.at.slope.midpoint()).min(leaving).max(entering.unwrap_or(f64::NEG_INFINITY))
        };
        slope.is_finite().then_some(slope)
    }
}

/// Where to halve a range: by magnitude, if it spans many.
pub fn middle(range: Interval) -> f64 {
    let (near, far) = (range.nearest(0.0).abs(), range.magnitude());
    if range.lo < 0.0 && range.hi > 0.0 && far > 1e4 {
        0.0
    } else if far > 30.0 * near && (near > 0.0 || far > 1e4) {
        (near.max(far * 1e-8).sqrt() * far.sqrt()).copysign(range.lo + range.hi)
    } else {
        range.midpoint()
    }
}

/// A lower bound on `side` times the function, less `slope * x`, over the piece from `a` to `b`.
fn floor(a: &Knot, b: &Knot, side: f64, slope: f64) -> f64 {
    let (side, slope, point) = (Interval::point(side), Interval::point(slope), Interval::point);
    let height = |knot: &Knot| side * knot.at.value - slope * point(knot.x);
    let (width, bend) = (point((point(b.x) - point(a.x)).hi), side * a.after.bend);
    let natural = side * a.after.value - slope * Interval::new(a.x, b.x);
    let chord = height(a).hull(height(b)) - bend.hull(Interval::ZERO) * width.powi(2) * point(0.125);
    // From either end: the least rate of climb, over the whole piece or to second order.
    let from = |knot: &Knot, inward: Interval| {
        let first = inward * (side * a.after.slope - slope);
        let second = inward * (side * knot.at.slope - slope) + bend.hull(Interval::ZERO) * width * point(0.5);
        (height(knot) + Interval::new(first.lo.max(second.lo).min(0.0), 0.0) * width).lo
    };
    natural.lo.max(chord.lo).max(from(a, Interval::ONE)).max(from(b, -Interval::ONE))
}
