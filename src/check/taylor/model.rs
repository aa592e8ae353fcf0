//! Polynomials over [-1, 1]ⁿ with a bound on their error.
//!
//! Coefficients are rounded to nearest, and each operation adds a bound on that to the error.

use rustc_hash::FxHashMap;

use crate::check::Range;

pub const MAX_DEGREE: usize = 6;

/// Above the exact value of up to 2²² sums and products of sizes, which came to `size` in doubles.
fn up(size: f64) -> f64 {
    size * (1.0 + 1e-9) + 1e-150
}

/// A double in a range, and a bound on its distance from the ends.
pub fn centre_and_radius(range: Range) -> (f64, f64) {
    let centre =
        if range.is_bounded() { (range.lo / 2.0 + range.hi / 2.0).clamp(range.lo, range.hi) } else { 0.0 };
    (centre, (range - Range::point(centre)).magnitude())
}

/// The monomials up to some degree, in order of degree: 1, then each variable, and so on.
#[derive(Default)]
pub struct Basis {
    pub factors: Vec<Vec<usize>>,
    /// For each degree, the end of its monomials.
    pub ends: Vec<usize>,
    /// For each monomial, its product with each one that keeps it within the degree.
    pub products: Vec<Vec<usize>>,
    pub is_square: Vec<bool>,
}

/// A function that is within `error` of a polynomial. Nothing is known if that is infinite.
#[derive(Clone, Debug)]
pub struct Model {
    /// Those past the end are zero.
    pub coefficients: Vec<f64>,
    pub error: f64,
    /// For each degree, a bound on the sum of the sizes of its coefficients.
    pub norms: [f64; MAX_DEGREE + 1],
}

impl Model {
    pub fn norm(&self) -> f64 {
        self.norms.iter().sum()
    }

    pub fn coefficient(&self, monomial: usize) -> f64 {
        self.coefficients.get(monomial).copied().unwrap_or(0.0)
    }
}

impl Basis {
    /// The number of monomials, which is that of the products if there are twice the variables.
    pub fn count(variables: usize, degree: usize) -> f64 {
        (1..=degree).fold(1.0, |count, k| count * (variables + k) as f64 / k as f64)
    }

    pub fn new(variables: usize, degree: usize) -> Self {
        let (mut factors, mut ends, mut start) = (vec![Vec::new()], vec![1], 0);
        for k in 0..degree {
            for shorter in start..ends[k] {
                for last in factors[shorter].last().copied().unwrap_or(0)..variables {
                    factors.push([&factors[shorter][..], &[last]].concat());
                }
            }
            start = ends[k];
            ends.push(factors.len());
        }
        let index: FxHashMap<&Vec<usize>, usize> = factors.iter().zip(0..).collect();
        let product = |a: &[usize], b: &[usize]| {
            let mut both = [a, b].concat();
            both.sort_unstable();
            index[&both]
        };
        let row = |a: &Vec<usize>| factors[..ends[degree - a.len()]].iter().map(|b| product(a, b)).collect();
        let is_square = |a: &Vec<usize>| a.chunks(2).all(|pair| matches!(pair, [i, j] if i == j));
        let (products, is_square) =
            (factors.iter().map(row).collect(), factors.iter().map(is_square).collect());
        Self { factors, ends, products, is_square }
    }

    pub fn degree(&self) -> usize {
        self.ends.len() - 1
    }

    pub fn variables(&self) -> usize {
        self.ends[1] - 1
    }

    pub fn model(&self, coefficients: Vec<f64>, error: f64) -> Model {
        let (mut norms, mut start) = ([0.0; MAX_DEGREE + 1], 0);
        for (norm, &end) in norms.iter_mut().zip(&self.ends) {
            let end = end.min(coefficients.len());
            *norm = up(coefficients[start..end].iter().map(|c| c.abs()).sum());
            start = end;
        }
        let model = Model { coefficients, error: up(error), norms };
        // No product of two such sizes overflows. A NaN fails the test too.
        if model.norm() + model.error < 1e150 {
            model
        } else {
            Model { coefficients: vec![0.0], error: f64::INFINITY, norms: [0.0; MAX_DEGREE + 1] }
        }
    }

    pub fn constant(&self, range: Range) -> Model {
        self.sum(range, &[])
    }

    pub fn sum(&self, constant: Range, parts: &[(Range, &Model)]) -> Model {
        let length = parts.iter().map(|(_, part)| part.coefficients.len()).max().unwrap_or(1);
        let (mut coefficients, rounding) = (vec![0.0; length], (parts.len() + 2) as f64 * f64::EPSILON);
        let (centre, radius) = centre_and_radius(constant);
        let mut error = radius + centre.abs() * rounding;
        coefficients[0] = centre;
        for &(weight, part) in parts {
            coefficients.iter_mut().zip(&part.coefficients).for_each(|(sum, c)| *sum += weight.lo * c);
            error += part.norm() * (weight.hi - weight.lo)
                + weight.magnitude() * (part.norm() * rounding + part.error);
        }
        self.model(coefficients, error)
    }

    pub fn product(&self, a: &Model, b: &Model) -> Model {
        let [own, other] = [a, b].map(|model| self.factors[model.coefficients.len() - 1].len());
        let mut coefficients = vec![0.0; self.ends[self.degree().min(own + other)]];
        for (&x, targets) in a.coefficients.iter().zip(&self.products).filter(|(x, _)| **x != 0.0) {
            targets.iter().zip(&b.coefficients).for_each(|(&target, y)| coefficients[target] += x * y);
        }
        let dropped = |k: usize| a.norms[k] * b.norms[self.degree() + 1 - k..].iter().sum::<f64>();
        // A monomial of degree k has at most 2ᵏ divisors, so no coefficient sums more products.
        let rounded = a.norm() * b.norm() * f64::from(1 << self.degree()) * f64::EPSILON;
        let inherited = a.norm() * b.error + (b.norm() + b.error) * a.error;
        self.model(coefficients, (1..=self.degree()).map(dropped).sum::<f64>() + rounded + inherited)
    }

    /// The coefficients of a variable and of its square.
    pub fn parabola(&self, model: &Model, variable: usize) -> (f64, f64) {
        let square = self.products[variable + 1].get(variable + 1);
        (model.coefficient(variable + 1), square.map_or(0.0, |&square| model.coefficient(square)))
    }

    /// How far the error, and the terms from the monomial `start` on, can take `sign` times a model down.
    pub fn fall(&self, model: &Model, sign: f64, start: usize) -> f64 {
        let terms = model.coefficients.iter().zip(&self.is_square).skip(start);
        up(model.error
            + terms
                .map(|(c, &is_square)| if is_square && sign * c > 0.0 { 0.0 } else { c.abs() })
                .sum::<f64>())
    }

    /// A lower bound on `sign` times a model, which takes each variable with its square.
    pub fn least(&self, model: &Model, sign: f64) -> f64 {
        let linear =
            (0..self.variables()).map(|variable| self.linear_fall(model, sign, variable)).sum::<f64>();
        (sign * model.coefficients[0] - up(linear + self.fall(model, sign, self.ends[1]))).next_down()
    }

    /// What a variable's linear term adds to the fall, given its square.
    pub fn linear_fall(&self, model: &Model, sign: f64, variable: usize) -> f64 {
        let (slope, bend) = self.parabola(model, variable);
        let (slope, bend) = (slope.abs(), (sign * bend).max(0.0));
        if slope < 2.0 * bend { slope * (slope / bend) / 4.0 } else { slope - bend }
    }

    pub fn range(&self, model: &Model) -> Range {
        Range::new(self.least(model, 1.0), -self.least(model, -1.0))
    }

    /// For each variable, the part of [-1, 1] outside which `sign` times a model is above `limit`.
    pub fn narrow(&self, model: &Model, sign: f64, limit: f64, unit: &mut [Range]) -> Option<()> {
        let room = Range::point(limit) - Range::point(self.least(model, sign));
        for (variable, unit) in unit.iter_mut().enumerate() {
            let slope = sign * model.coefficient(variable + 1);
            // `least` took off at least this fall, and the square that offset it is not negative.
            let most = (room - Range::point(self.linear_fall(model, sign, variable))).hi;
            if most < slope.abs() {
                *unit = unit.factor(Range::point(slope), Range::new(f64::NEG_INFINITY, most))?;
            }
        }
        Some(())
    }
}
