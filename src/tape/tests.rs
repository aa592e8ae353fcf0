//! Every way of running a tape, on random expressions, against the enclosures at single points.
//! Those rest on the scalar operators alone, which are tested against inari.

use fastrand::Rng;

use super::*;
use crate::normal::Formulas;
use crate::term::{Terms, rational};

const CASES: u64 = 3000;

pub(crate) struct Case {
    pub formulas: Formulas,
    pub variables: Vec<Var>,
    pub roots: Vec<Expr>,
    pub rng: Rng,
}

impl Case {
    pub fn new(seed: u64) -> Self {
        use Function::*;
        let mut rng = Rng::with_seed(seed);
        let mut formulas = Formulas::new(&Terms::default());
        let exprs = &mut formulas.exprs;
        let variables: Vec<Var> = (0..rng.usize(1..5)).map(|_| exprs.new_var(Sort::Real, None)).collect();
        let mut pool: Vec<Expr> = variables.iter().map(|&var| exprs.var(var)).collect();
        for _ in 0..rng.usize(3..10) {
            let [a, b] =
                [pool[pool.len() - 1 - rng.usize(..pool.len().min(3))], pool[rng.usize(..pool.len())]];
            let [p, q, r] = [(); 3]
                .map(|()| rational::from_f64(f64::from(rng.i32(-30..30))) / crate::term::Rational::from(10));
            let functions = [Abs, Floor, Sqrt, Exp, Log, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh];
            let binaries = [Binary::Max, Binary::Pow, Binary::Atan2, Binary::Atan2, Binary::Gate];
            pool.push(match rng.u8(..9) {
                0..=2 => exprs.sum([(a, p), (b, q), (Expr::ONE, r)]),
                3 => exprs.product([(a, 1), (b, 1)]),
                4 => exprs.product([(a, rng.i32(-3..5)), (b, rng.i32(-1..3))]),
                5..=7 => exprs.unary(functions[rng.usize(..functions.len())], a),
                _ => {
                    let quarter = |rng: &mut Rng| rational::from_f64(f64::from(rng.i32(-6..9)) / 4.0);
                    let b = if rng.bool() { b } else { exprs.constant(quarter(&mut rng)) };
                    exprs.binary(binaries[rng.usize(..binaries.len())], a, b)
                }
            });
        }
        // Now and then a convex quadratic, or a long product.
        let xs = pool[..variables.len()].to_vec();
        match (seed % 8, &xs[..]) {
            (0, &[x, y, ..]) => {
                let products = [(x, x), (x, y), (y, y)].map(|(a, b)| exprs.product([(a, 1), (b, 1)]));
                pool.push(exprs.sum(products.into_iter().zip([1, rng.i32(-2..3), 1].map(Into::into))));
            }
            (1, _) => pool.push(exprs.product(xs.iter().map(|&x| (x, rng.i32(-2..3))))),
            _ => {}
        }
        Self { formulas, variables, roots: pool.split_off(pool.len() - 3), rng }
    }

    pub fn region(&mut self) -> Vec<Interval> {
        let scale = 10_f64.powf(1.0 - 5.0 * self.rng.f64().powi(2));
        let range = |_| {
            let (lo, width) = (
                [0.0, 1.0, 4.0 * self.rng.f64() - 2.0, self.rng.f64()][self.rng.usize(..4)],
                scale * self.rng.f64(),
            );
            match self.rng.u8(..30) {
                0 => Interval::new(lo, f64::INFINITY),
                1 => Interval::point(lo),
                2..12 => Interval::new(lo - width, lo),
                _ => Interval::new(lo, lo + width),
            }
        };
        self.variables.iter().map(range).collect()
    }

    /// A corner, or a point inside.
    pub fn point_in(&mut self, region: &[Interval]) -> Vec<Interval> {
        let mut share = || [0.0, 1.0, self.rng.f64()][self.rng.usize(..3)];
        region
            .iter()
            .map(|range| Interval::point(range.nearest(range.lo + share() * range.width().min(1e3))))
            .collect()
    }

    fn tape(&self) -> (Tape, Vec<Slot>) {
        let mut tape = Tape::new(&self.formulas.exprs, self.variables.clone());
        let slots = self.roots.iter().map(|&root| tape.add(&self.formulas.exprs, root)).collect();
        (tape, slots)
    }
}

fn at(tape: &Tape, region: &[Interval]) -> Enclosures {
    let mut enclosures = Enclosures::default();
    enclosures.forward(tape, region);
    enclosures
}

/// Whether two enclosures of one value agree, or the second says that there is none.
fn agree(claim: Interval, value: Interval) -> bool {
    value.is_empty() || !claim.intersect(value).is_empty()
}

#[test]
fn taylor_models_hold_the_value_at_every_point() {
    let mut tight = 0;
    for seed in 0..CASES {
        let mut case = Case::new(seed);
        let (tape, _) = case.tape();
        let plan = Plan::new(&tape, 1 + seed as usize % Plan::MAX_DEGREE, u64::MAX).unwrap();
        let regions: Vec<Vec<Interval>> = (0..case.rng.usize(1..=8)).map(|_| case.region()).collect();
        let mut models = Models::<8>::default();
        models.evaluate(&plan, &regions.iter().map(|region| &region[..]).collect::<Vec<_>>());
        for (lane, region) in regions.iter().enumerate().flat_map(|pair| [pair; 4]) {
            let point = case.point_in(region);
            let values = at(&tape, &point);
            let unit = |i: u32| match Models::<8>::scaling(region[i as usize]) {
                (centre, radius) if radius > 0.0 => {
                    (point[i as usize] - Interval::point(centre)) / Interval::point(radius)
                }
                _ => Interval::ZERO,
            };
            for slot in 0..tape.size() {
                assert!(
                    agree(models.range(&plan, slot, lane), values[slot]),
                    "range: seed {seed}, slot {slot}"
                );
                let error = models.error(&plan, slot, lane);
                if error.is_finite() {
                    let term = |(monomial, c)| {
                        plan.monomials.factors(monomial).iter().fold(Interval::point(c), |p, &i| p * unit(i))
                    };
                    let terms = models.terms(&plan, slot, lane).map(term);
                    let (model, value) =
                        (terms.fold(Interval::new(-error, error), |a, b| a + b), values[slot]);
                    assert!(agree(model, value), "seed {seed}, slot {slot}: {model:?} misses {value:?}");
                    tight += u64::from(slot >= tape.dimension() && error < 1e-6);
                }
            }
        }
    }
    assert!(tight > 20 * CASES, "only {tight} models were tight");
}

#[test]
fn a_series_follows_its_function_to_the_ends() {
    use crate::interval::{Curve, Lanes};
    use Function::*;
    let mut rng = Rng::with_seed(1);
    let functions = [Sqrt, Exp, Log, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh].map(Curve::Function);
    for curve in functions.into_iter().chain([-7.0, -2.0, -1.0, -0.5, 0.25, 2.5, 40.0].map(Curve::Power)) {
        let mut known = 0;
        for _ in 0..CASES {
            let centre = (2.0 * rng.f64() - 1.0) * 10_f64.powf(3.0 * rng.f64() - 1.5);
            let (radius, degree) =
                (10_f64.powf(1.0 - 6.0 * rng.f64().powi(2)), rng.usize(1..=Plan::MAX_DEGREE));
            let series = curve.expand(Lanes([centre]), Lanes([radius]), degree, 1);
            let error = series.error.0[0];
            for step in (-8..=8)
                .filter(|_| error.is_finite() && series.coefficients.iter().all(|c| c.0[0].is_finite()))
            {
                let t = Interval::point(radius * f64::from(step) / 8.0);
                let x = Interval::point(centre) + t;
                let value = match curve {
                    Curve::Function(f) => f.enclose(x),
                    Curve::Power(exponent) => Binary::Pow.enclose(x, Interval::point(exponent)),
                };
                let coefficients = series.coefficients[..=degree].iter().map(|c| Interval::point(c.0[0]));
                let horner = coefficients.rfold(Interval::ZERO, |sum, c| sum * t + c);
                let enclosure = horner + Interval::new(-error, error);
                assert!(agree(enclosure, value), "{curve:?} at {centre} ± {radius}, degree {degree}");
                known += 1;
            }
        }
        assert!(known > 2 * CASES, "{curve:?} is seldom expanded");
    }
}

#[test]
fn interval_gradients_bound_every_difference() {
    let mut checked = 0;
    for seed in 0..CASES {
        let mut case = Case::new(seed);
        let ((tape, slots), region) = (case.tape(), case.region());
        let (a, b) = (case.point_in(&region), case.point_in(&region));
        for slot in slots {
            let mut change = Interval::ZERO;
            let report = |i: Slot, slope: Interval| change = change + slope * (b[i] - a[i]);
            let (from, to) = (at(&tape, &a)[slot], at(&tape, &b)[slot]);
            if at(&tape, &region).gradient(&tape, &tape.cone(slot), report) && !from.is_empty() {
                assert!(agree(from + change, to), "seed {seed}");
                checked += 1;
            }
        }
    }
    assert!(checked > CASES);
}

#[test]
fn expanding_and_factoring_keep_the_value() {
    let mut changed = 0;
    for seed in 0..CASES {
        let mut case = Case::new(seed);
        let (root, exprs) = (case.roots[2], &mut case.formulas.exprs);
        case.roots = vec![root, exprs.expand(root), exprs.factor(root, &|_| true)];
        if let Some((slope, rest)) = exprs.linear_in(root, case.variables[0]) {
            let var = exprs.var(case.variables[0]);
            let moving = exprs.product([(slope, 1), (var, 1)]);
            case.roots.push(exprs.sum([moving, rest].map(|part| (part, 1.into()))));
        }
        changed += u64::from(case.roots[2] != case.roots[1]);
        let ((tape, slots), region) = (case.tape(), case.region());
        let values = at(&tape, &case.point_in(&region));
        assert!(slots.iter().all(|&slot| agree(values[slot], values[slots[0]])), "seed {seed}");
    }
    assert!(changed > CASES / 50);
}

#[test]
fn growths_bound_the_sign_at_every_scale() {
    use crate::interval::{Growth, Scale};
    let mut decided = 0;
    for seed in 0..3 * CASES {
        let mut case = Case::new(seed);
        let ((tape, _), shares) = (case.tape(), case.region());
        let least = 1.5 + 10_f64.powf(3.0 * case.rng.f64() - 1.0);
        let orders: Vec<i32> = shares.iter().map(|_| case.rng.i32(-1..=1)).collect();
        let mut growths =
            shares.iter().zip(&orders).map(|(&share, &order)| Growth::new(share, f64::from(order))).collect();
        tape.grow(Scale(least), &mut growths);
        for scale in [1.0, 1.5, 10.0, 1e4].map(|factor| Interval::point(least * factor)) {
            let point: Vec<Interval> =
                case.point_in(&shares).iter().zip(&orders).map(|(&x, &n)| x * scale.powi(n)).collect();
            let values = at(&tape, &point);
            for slot in (tape.dimension()..tape.size()).filter(|&slot| !values[slot].is_empty()) {
                let (signs, value) = (growths[slot].signs(), values[slot]);
                assert!(
                    (signs.lo < 0.0 || value.hi >= 0.0) && (signs.hi > 0.0 || value.lo <= 0.0),
                    "seed {seed}, slot {slot}"
                );
                assert!(signs.contains(0.0) || value != Interval::ZERO, "seed {seed}, slot {slot}");
                decided += u64::from(!signs.contains(0.0));
            }
        }
    }
    assert!(decided > 10 * CASES);
}

#[test]
fn a_convex_slot_lies_below_its_chords() {
    let mut curved = 0;
    for seed in 0..3 * CASES {
        let mut case = Case::new(seed);
        let ((tape, _), region) = (case.tape(), case.region());
        let (a, b, half) = (case.point_in(&region), case.point_in(&region), Interval::point(0.5));
        let middle: Vec<Interval> = a.iter().zip(&b).map(|(&a, &b)| (a + b) * half).collect();
        let [a, b, middle] = [a, b, middle].map(|point| at(&tape, &point));
        for (slot, curvature) in tape.curvatures(&at(&tape, &region)).into_iter().enumerate() {
            if curvature.is_convex || curvature.is_concave {
                let sag = (a[slot] + b[slot]) * half - middle[slot];
                assert!(
                    (!curvature.is_convex || sag.hi >= 0.0) && (!curvature.is_concave || sag.lo <= 0.0),
                    "seed {seed}"
                );
                curved += u64::from(!sag.contains(0.0));
            }
        }
    }
    assert!(curved > CASES / 2);
}

#[test]
fn a_quadratic_form_and_a_differential_hold_at_every_point() {
    let mut tight = 0;
    for seed in 0..CASES {
        let mut case = Case::new(seed);
        let ((tape, slots), region) = (case.tape(), case.region());
        let (centre, n) = (case.point_in(&region), region.len());
        for (root, slot) in case.roots.clone().into_iter().zip(slots) {
            let axes: Vec<Slot> = (0..n).collect();
            let Some(form) = QuadraticForm::new(&tape, slot, &axes, &centre, &region) else { continue };
            for _ in 0..4 {
                let point = case.point_in(&region);
                let offset = |i: usize| point[i] - centre[i];
                let row = |i: usize| {
                    (0..n).fold(form.gradient[i], |sum, j| sum + form.matrix[i * n + j] * offset(j))
                };
                let claim = (0..n).fold(form.value, |sum, i| sum + row(i) * offset(i));
                assert!(agree(claim, at(&tape, &point)[slot]), "seed {seed}, slot {slot}");
                tight += u64::from(point != centre && claim.width() < 1e-3);
            }
            let exprs = &mut case.formulas.exprs;
            let mut fixing = (case.variables.iter().zip(&centre))
                .map(|(&var, x)| (var, exprs.constant(rational::from_f64(x.lo))))
                .collect();
            let Some(differential) = exprs.differential(root, &mut fixing) else { continue };
            for (&var, &slope) in case.variables.iter().zip(&form.gradient) {
                let unit = [(var, crate::term::Rational::ONE)].into_iter().collect();
                assert!(agree(slope, exprs.evaluate(&[differential], &unit)[0].enclosure()), "seed {seed}");
            }
        }
    }
    assert!(tight > CASES, "only {tight} forms were tight");
}
