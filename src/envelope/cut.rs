//! Linear inequalities that a link implies over the ranges of its slots.

use rustc_hash::FxHashMap;

use super::curve::{Function, Graph};
use super::lifting::{Lifting, Shape};
use crate::interval::Interval;
use crate::tape::Jets;

/// A point must miss a link by this share of its size, and by more than rounding does, to be cut off.
const DEPTH: f64 = 1e-8;
/// Of what it misses by, a cut must remove the first share, and a split the second.
const SHALLOW: f64 = 1e-4;
const WORTHWHILE: f64 = 0.12;
/// The shares of the way that the point of a tangent plane moves, until that cuts.
const STRIDES: [f64; 4] = [0.05, 0.2, 0.5, 1.0];

/// The slots of a link, each times its weight, add up to at least `floor`.
#[derive(Clone, Debug)]
pub struct Cut {
    pub link: usize,
    pub weights: Box<[f64]>,
    pub floor: f64,
    /// What shows it: the knots of a curve, or the point at which a quadratic is touched.
    pub hints: Box<[f64]>,
    /// For a product, whether each factor is taken at its upper end.
    corner: Option<[bool; 2]>,
}

impl Cut {
    /// McCormick's cut: the factors lie on known sides of a corner of their box.
    fn at_corner(lifting: &Lifting, link: usize, ranges: &[Interval], corner: [bool; 2]) -> Self {
        let end = |factor: usize| {
            let range = ranges[lifting.links[link].slots[1 + factor]];
            if corner[factor] { range.hi } else { range.lo }
        };
        let (a, b, side) = (end(0), end(1), if corner[0] == corner[1] { 1.0 } else { -1.0 });
        let floor = (Interval::point(-side * a) * Interval::point(b)).lo;
        Self {
            link,
            weights: [side, -side * b, -side * a].into(),
            floor,
            hints: [].into(),
            corner: Some(corner),
        }
    }

    /// The same cut for narrower ranges, if that is stronger and costs little.
    pub fn renewed(&self, lifting: &Lifting, ranges: &[Interval]) -> Option<Self> {
        self.corner.map(|corner| Self::at_corner(lifting, self.link, ranges, corner))
    }

    /// By how much the values of the link's slots fall short.
    fn depth(&self, values: &[f64]) -> f64 {
        self.weights.iter().zip(values).fold(self.floor, |rest, (weight, value)| rest - weight * value)
    }
}

#[derive(Debug, Default)]
pub struct Separator {
    graphs: Vec<Graph>,
    jets: Jets,
    /// Where each quadratic was last touched.
    touched: FxHashMap<usize, Vec<f64>>,
    pub work: u64,
}

impl Separator {
    /// For a link whose slots have bounded ranges: by how much `point` would still miss it after a cut, and that cut.
    pub fn separate(
        &mut self,
        lifting: &Lifting,
        link: usize,
        ranges: &[Interval],
        point: &[f64],
    ) -> (f64, Option<Cut>) {
        let slots = &lifting.links[link].slots;
        let values: Vec<f64> = slots.iter().map(|&slot| ranges[slot].nearest(point[slot])).collect();
        let margin = DEPTH * (values[0].abs() + ranges[slots[0]].width().min(1.0));
        self.work += 100;
        let (miss, cut) = match &lifting.links[link].shape {
            Shape::Product => {
                let miss = values[1] * values[2] - values[0];
                let cuts = [false, true]
                    .map(|end| Cut::at_corner(lifting, link, ranges, [end, end == (miss > 0.0)]));
                (miss, cuts.into_iter().max_by(|a, b| a.depth(&values).total_cmp(&b.depth(&values))))
            }
            Shape::Curve(path) => {
                let f =
                    &mut Function { tape: &lifting.tape, path, jets: &mut self.jets, work: &mut self.work };
                let (y, x, range) = (values[0], values[1], ranges[slots[1]]);
                let value = f.over(x, x).value;
                let miss = if value.is_bounded() { value.nearest(y) - y } else { ranges[slots[0]].width() };
                self.graphs.resize_with(lifting.links.len(), Graph::default);
                let (side, is_missed) = (miss.signum(), miss.abs() > margin && !range.is_point());
                let line = is_missed.then(|| {
                    self.graphs[link].separate(
                        f,
                        range,
                        side,
                        (x, side * y),
                        margin.max(SHALLOW * miss.abs()),
                    )
                });
                let cut = line.flatten().map(|line| {
                    let (weights, hints) = ([side, -line.slope].into(), line.knots.into());
                    Cut { link, weights, floor: line.floor, hints, corner: None }
                });
                (miss, cut)
            }
            Shape::Quadratic(form) => {
                // The program's points swing widely, so the tangent is taken on the way there from the last (Wentges).
                let last = self.touched.entry(link).or_insert_with(|| values[1..].to_vec());
                let cut = STRIDES.into_iter().find_map(|stride| {
                    self.work += 8 * (values.len() * values.len()) as u64;
                    last.iter_mut().zip(&values[1..]).for_each(|(x, target)| *x += stride * (target - *x));
                    let (slopes, floor) = form.tangent(last, slots[1..].iter().map(|&slot| ranges[slot]));
                    let weights =
                        [form.sign].into_iter().chain(slopes.into_iter().map(|slope| -slope)).collect();
                    Some(Cut { link, weights, floor, hints: last[..].into(), corner: None })
                        .filter(|cut| cut.depth(&values) > margin)
                });
                return (0.0, cut);
            }
            Shape::Opaque => (ranges[slots[0]].width(), None),
        };
        let cut = cut.filter(|cut| cut.depth(&values) > margin.max(SHALLOW * miss.abs()));
        let left = miss.abs() - cut.as_ref().map_or(0.0, |cut| cut.depth(&values));
        (if left > margin.max(WORTHWHILE * miss.abs()) { left } else { 0.0 }, cut)
    }
}
