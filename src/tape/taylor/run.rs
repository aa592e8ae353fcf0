//! Running a plan on several boxes at once.
//!
//! Coefficients are rounded to nearest. Each step bounds its own rounding by the sizes of its
//! operands, and adds that to the model's error. An error that is infinite or NaN means that
//! nothing is known, and every later step keeps it so or falls back on an enclosure.

use multiversion::multiversion;

use super::plan::{Model, Plan, Step};
use crate::interval::{Binary, Curve, Function, Interval, Lanes, meets_branch_cut};
use crate::tape::{Polynomial, Slot};

/// The size of a model over the unit box.
#[derive(Clone, Copy, Debug)]
struct Extent<const N: usize> {
    /// For each degree, the sum of the absolute values of its coefficients.
    norms: [Lanes<N>; Plan::MAX_DEGREE + 1],
    /// How far the polynomial can fall below its constant, and rise above it.
    fall: Lanes<N>,
    rise: Lanes<N>,
    /// Bounds the polynomial's absolute value.
    size: Lanes<N>,
    error: Lanes<N>,
}

/// The model of each slot over each of up to `N` boxes.
#[derive(Clone, Debug, Default)]
pub struct Models<const N: usize> {
    coefficients: Vec<Lanes<N>>,
    extents: Vec<Extent<N>>,
    live: usize,
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx2+fma", "x86_64+avx2+fma"))]
fn run_all<const N: usize>(models: &mut Models<N>, plan: &Plan, regions: &[&[Interval]]) {
    for model in 0..plan.steps.len() {
        models.coefficients[plan.layouts[model].places.clone()].fill(Lanes::ZERO);
        let error = models.step(plan, model, regions);
        let extent = models.measure(plan, model, error);
        models.extents.push(extent);
    }
}

/// The relative error of `count` operations in a row, with room to spare.
#[inline(always)]
fn rounding(count: usize) -> f64 {
    (count + 8) as f64 * f64::EPSILON
}

impl<const N: usize> Models<N> {
    /// The centre of a range and the radius that scales it to [-1, 1].
    pub fn scaling(range: Interval) -> (f64, f64) {
        (range.midpoint(), range.radius_about(range.midpoint()))
    }

    /// Computes every model over `regions`, of which there are at most `N`.
    pub fn evaluate(&mut self, plan: &Plan, regions: &[&[Interval]]) {
        self.coefficients.resize(plan.monomial_at.len(), Lanes::ZERO);
        self.extents.clear();
        self.live = regions.len();
        run_all(self, plan, regions);
    }

    /// Encloses `slot` over the box in `lane`, wherever it has a value.
    pub fn range(&self, plan: &Plan, slot: Slot, lane: usize) -> Interval {
        self.range_of(plan, plan.model_of[slot], lane)
    }

    /// Roughly the value of `slot` at the centre of the box in `lane`.
    pub fn at_centre(&self, plan: &Plan, slot: Slot, lane: usize) -> f64 {
        self.constant(plan, plan.model_of[slot]).0[lane]
    }

    pub fn error(&self, plan: &Plan, slot: Slot, lane: usize) -> f64 {
        self.extents[plan.model_of[slot]].error.0[lane]
    }

    /// Each monomial of the model of `slot` with its coefficient, in order of degree.
    pub fn terms<'a>(
        &'a self,
        plan: &'a Plan,
        slot: Slot,
        lane: usize,
    ) -> impl ExactSizeIterator<Item = (u32, f64)> + 'a {
        let places = plan.layouts[plan.model_of[slot]].places.clone();
        let coefficients = self.coefficients[places.clone()].iter().map(move |c| c.0[lane]);
        plan.monomial_at[places].iter().copied().zip(coefficients)
    }

    /// Adds `weight` times the model of `slot` to `sum`.
    pub fn add_to(&self, sum: &mut Polynomial, weight: f64, plan: &Plan, slot: Slot, lane: usize) {
        sum.add(weight, self.terms(plan, slot, lane), self.error(plan, slot, lane));
    }

    #[inline(always)]
    fn constant(&self, plan: &Plan, model: Model) -> Lanes<N> {
        self.coefficients[plan.layouts[model].places.start]
    }

    fn range_of(&self, plan: &Plan, model: Model, lane: usize) -> Interval {
        let Extent { fall, rise, error, size, .. } = &self.extents[model];
        if !(size.0[lane] + error.0[lane]).is_finite() {
            return Interval::ENTIRE;
        }
        let around =
            Interval::new(-fall.0[lane], rise.0[lane]) + Interval::new(-error.0[lane], error.0[lane]);
        Interval::point(self.constant(plan, model).0[lane]) + around
    }

    #[inline(always)]
    fn measure(&self, plan: &Plan, model: Model, error: Lanes<N>) -> Extent<N> {
        let layout = &plan.layouts[model];
        let slack = 1.0 + rounding(layout.places.len());
        let mut norms = [Lanes::ZERO; Plan::MAX_DEGREE + 1];
        norms[0] = self.constant(plan, model).abs();
        let (mut spread, mut squares) = (Lanes::ZERO, Lanes::ZERO);
        let mut squares_size = Lanes::ZERO;
        for (degree, ends) in (1..=plan.degree).zip(layout.ends.windows(2)) {
            let places = ends[0] as usize..ends[1] as usize;
            let coefficients = &self.coefficients[places.clone()];
            let mut norm = Lanes::ZERO;
            for &coefficient in coefficients {
                norm += coefficient.abs();
            }
            if degree % 2 == 0 {
                for (&coefficient, &is_square) in coefficients.iter().zip(&plan.is_square_at[places]) {
                    if is_square {
                        squares += coefficient;
                        squares_size += coefficient.abs();
                    }
                }
            }
            norms[degree] = norm * slack;
            spread += norms[degree];
        }
        // A square with a positive coefficient cannot lower the value, nor a negative one raise it.
        let spread = spread * (slack * slack);
        let (fall, rise) = (spread - (squares_size + squares) * 0.5, spread - (squares_size - squares) * 0.5);
        let size = (norms[0] + fall.zip(rise, |a, b| if a > b { a } else { b })) * slack;
        // Multiplying by zero carries an overflow in the coefficients into the error.
        let error = error.mul_add(Lanes::splat(1.0 + 1e-9), size * 0.0 + 1e-290);
        Extent { norms, fall, rise, size, error }
    }

    /// Bounds the sum of the absolute values of all coefficients.
    #[inline(always)]
    fn norm(&self, plan: &Plan, model: Model) -> Lanes<N> {
        self.extents[model].norms[..=plan.degree].iter().fold(Lanes::ZERO, |sum, &norm| sum + norm)
    }

    /// Adds `weight` times the coefficients of `model`, from its `skip`th, at the next `targets`.
    #[inline(always)]
    fn accumulate(&mut self, plan: &Plan, model: Model, skip: usize, weight: Lanes<N>, targets: &mut &[u32]) {
        let places = plan.layouts[model].places.clone();
        let own;
        (own, *targets) = targets.split_at(places.len());
        for (place, &target) in places.zip(own).skip(skip) {
            let target = target as usize;
            self.coefficients[target] = self.coefficients[place].mul_add(weight, self.coefficients[target]);
        }
    }

    /// Writes the coefficients of `model`, and returns its error.
    #[inline(always)]
    fn step(&mut self, plan: &Plan, model: Model, regions: &[&[Interval]]) -> Lanes<N> {
        let start = plan.layouts[model].places.start;
        match plan.steps[model] {
            Step::Var(slot) => {
                let mut error = Lanes::ZERO;
                for (lane, region) in regions.iter().enumerate() {
                    let (centre, radius) = Self::scaling(region[slot]);
                    self.coefficients[start].0[lane] = centre;
                    let share =
                        if radius.is_finite() { &mut self.coefficients[start + 1] } else { &mut error };
                    share.0[lane] = radius;
                }
                error
            }
            Step::Sum { constant, ref parts, ref targets } => {
                let mut targets = &targets[..];
                let relative = rounding(parts.len());
                let (centre, radius) = Self::scaling(constant);
                self.coefficients[start] = Lanes::splat(centre);
                let mut error = Lanes::splat(radius + centre.abs() * relative);
                for &(part, weight) in parts {
                    self.accumulate(plan, part, 0, Lanes::splat(weight.lo), &mut targets);
                    let doubt = weight.width() + weight.magnitude() * relative;
                    error += self.norm(plan, part) * doubt + self.extents[part].error * weight.magnitude();
                }
                error * (1.0 + relative)
            }
            Step::Mul { a, b, is_centred, ref terms } => {
                let c = &mut self.coefficients[..];
                for &[target, i, j] in terms {
                    c[target as usize] = c[i as usize].mul_add(c[j as usize], c[target as usize]);
                }
                self.product_error(plan, a, b, is_centred)
            }
            Step::Compose { curve, a, ref powers, ref targets } => {
                self.compose(plan, start, curve, a, powers, targets)
            }
            Step::Rotate { y, x, is_across, ref targets } => {
                let (sine, cosine) = (self.constant(plan, y), self.constant(plan, x));
                let (mut targets, mut error) = (&targets[..], Lanes::ZERO);
                let weights = if is_across { [cosine, -sine] } else { [sine, cosine] };
                for (part, weight) in [y, x].into_iter().zip(weights) {
                    self.accumulate(plan, part, 0, weight, &mut targets);
                    error += (self.norm(plan, part) * rounding(2) + self.extents[part].error) * weight.abs();
                }
                error
            }
            Step::Angle { y, x, along, turn } => {
                self.coefficients.copy_within(plan.layouts[turn].places.clone(), start);
                let mut error = self.extents[turn].error + (self.extents[turn].size + 4.0) * rounding(0);
                for lane in 0..self.live {
                    let (ys, xs) = (self.range_of(plan, y, lane), self.range_of(plan, x, lane));
                    let is_smooth = !meets_branch_cut(ys, xs) && self.range_of(plan, along, lane).lo > 0.0;
                    if is_smooth && error.0[lane] < 0.5 {
                        let (y, x) = (self.constant(plan, y).0[lane], self.constant(plan, x).0[lane]);
                        self.coefficients[start].0[lane] += core_math::atan2(y, x);
                    } else {
                        error.0[lane] = self.flatten(plan, model, lane, Binary::Atan2.enclose(ys, xs));
                    }
                }
                error
            }
            Step::Opaque { function, a, b } => {
                self.coefficients.copy_within(plan.layouts[a].places.clone(), start);
                let mut error = self.extents[a].error;
                for lane in 0..self.live {
                    let (a, b) = (self.range_of(plan, a, lane), self.range_of(plan, b, lane));
                    if function != Binary::Gate || b.contains(0.0) {
                        error.0[lane] = self.flatten(plan, model, lane, function.enclose(a, b));
                    }
                }
                error
            }
        }
    }

    /// Makes one lane of `model` the constant nearest to all of `range`, and returns its error.
    fn flatten(&mut self, plan: &Plan, model: Model, lane: usize, range: Interval) -> f64 {
        let coefficients = &mut self.coefficients[plan.layouts[model].places.clone()];
        coefficients.iter_mut().for_each(|coefficient| coefficient.0[lane] = 0.0);
        let (centre, radius) = Self::scaling(range);
        coefficients[0].0[lane] = centre;
        radius
    }

    /// The terms above the degree, the operands' errors, and rounding.
    #[inline(always)]
    fn product_error(&self, plan: &Plan, a: Model, b: Model, is_centred: bool) -> Lanes<N> {
        let (left, right) = (&self.extents[a], &self.extents[b]);
        let (mut dropped, mut high) = (Lanes::ZERO, Lanes::ZERO);
        for degree in 1..=plan.degree {
            high += right.norms[plan.degree + 1 - degree];
            dropped = left.norms[degree].mul_add(high, dropped);
        }
        // A monomial of degree 6 has at most 64 divisors, so no coefficient sums more products.
        let relative = rounding(plan.layouts[a].places.len().min(64));
        if is_centred {
            // `b` is the argument itself, and `a` is that too or a centred power of it.
            let (own, inherited) =
                if a == b { (high, Lanes::ZERO) } else { (self.norm(plan, a), left.error) };
            return dropped + (own * relative + inherited) * high;
        }
        let rounded = self.norm(plan, a) * (high + right.norms[0]) * relative;
        dropped + rounded + left.size * right.error + (right.size + right.error) * left.error
    }

    #[inline(always)]
    fn compose(
        &mut self,
        plan: &Plan,
        start: usize,
        curve: Curve,
        a: Model,
        powers: &[Model],
        mut targets: &[u32],
    ) -> Lanes<N> {
        let Extent { fall, rise, error: inherited, .. } = self.extents[a];
        let centre = self.constant(plan, a);
        let radius = (fall.zip(rise, |a, b| if a > b { a } else { b }) + inherited) * (1.0 + rounding(0));
        let mut series = curve.expand(centre, radius, powers.len(), self.live);
        let (mut steepness, mut swing) = (Lanes::ZERO, Lanes::ZERO);
        for j in (1..=powers.len()).rev() {
            steepness = steepness.mul_add(radius, series.coefficients[j].abs() * j as f64);
            swing = (swing + series.coefficients[j].abs()) * radius;
        }
        let mut error = series.error + steepness * inherited;
        for j in 2..=powers.len() {
            error += series.coefficients[j].abs() * self.extents[powers[j - 1]].error;
        }
        let is_piecewise = matches!(curve, Curve::Function(Function::Abs | Function::Floor));
        for lane in 0..self.live {
            // A series whose error rivals its swing may do worse than a line.
            let is_close = error.0[lane] <= 0.25 * swing.0[lane] + 1e-13 && swing.0[lane].is_finite();
            if is_piecewise || !is_close {
                let (value, slope, gap) = curve.line(centre.0[lane], self.range_of(plan, a, lane));
                let gap = if slope == 0.0 { gap } else { gap + slope.abs() * inherited.0[lane] };
                if gap <= error.0[lane] || !(error.0[lane] + swing.0[lane]).is_finite() {
                    series.coefficients.iter_mut().for_each(|coefficient| coefficient.0[lane] = 0.0);
                    (series.coefficients[0].0[lane], series.coefficients[1].0[lane], error.0[lane]) =
                        (value, slope, gap);
                }
            }
        }
        self.coefficients[start] = series.coefficients[0];
        let mut size = series.coefficients[0].abs();
        for (&power, &weight) in powers.iter().zip(&series.coefficients[1..]) {
            self.accumulate(plan, power, 1, weight, &mut targets);
            size += weight.abs() * (self.norm(plan, power) - self.extents[power].norms[0]).positive();
        }
        error + (size + series.coefficients[1].abs() * centre.abs() * f64::EPSILON) * rounding(powers.len())
    }
}
