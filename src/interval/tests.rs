//! Every operator against inari: its enclosure, its inverse enclosure and its slopes.
//!
//! inari gives the two doubles around an operator's value at a point. The kernel is asked about
//! intervals, and must account for that value at each of several points in them.

use std::f64::consts::{FRAC_PI_2, PI};

use fastrand::Rng;
use inari::Interval as Reference;

use super::{Binary, Function, Interval};

/// Zero, underflow, domain edges, poles, the reach of argument reduction, overflow and infinity.
#[rustfmt::skip]
const AWKWARD: &[f64] = &[
    0.0, 5e-324, f64::MIN_POSITIVE, 1e-290, 1e-160, 1e-17, 0.1, 0.5, 1.0_f64.next_down(), 1.0, 1.0_f64.next_up(),
    FRAC_PI_2, FRAC_PI_2.next_up(), 2.0, 3.0, PI, PI.next_up(), 3.0 * FRAC_PI_2, 2.0 * PI, 19.5, 709.9, 746.0,
    1e9, 1e9 + 1.0, 1e15, 1e15 + 2.0, 9007199254740992.0, 1e22, 1e160, f64::MAX, f64::INFINITY,
];

const FUNCTIONS: [Function; 14] = {
    use Function::*;
    [Abs, Floor, Sqrt, Exp, Log, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh]
};

const CASES: usize = 4000;

fn number(rng: &mut Rng) -> f64 {
    let size = match rng.u8(..8) {
        0..=2 => AWKWARD[rng.usize(..AWKWARD.len())],
        3 => f64::from(rng.u8(..8)),
        4 => f64::from(rng.u32(..) >> rng.u8(..32)) * FRAC_PI_2,
        5 => f64::from_bits(rng.u64(..f64::INFINITY.to_bits())),
        _ => 4.0 * rng.f64(),
    };
    if rng.bool() { size } else { -size }
}

fn interval(rng: &mut Rng) -> Interval {
    let a = number(rng).clamp(f64::MIN, f64::MAX);
    let b = match rng.u8(..8) {
        0 => a,
        1 => a.next_up(),
        2 | 3 => a + 8.0 * (rng.f64() - 0.5).powi(3),
        4 if rng.u8(..8) == 0 => return Interval::ENTIRE,
        _ => number(rng),
    };
    Interval::new(a.min(b), a.max(b))
}

/// A finite member, most often an end or a place where something happens.
fn member(rng: &mut Rng, x: Interval) -> f64 {
    let x = x.intersect(Interval::new(f64::MIN, f64::MAX));
    let share = rng.f64();
    let inside = x.lo * share + x.hi * (1.0 - share);
    let choices = [x.lo, x.hi, inside, inside.round(), (inside / FRAC_PI_2).round() * FRAC_PI_2, number(rng)];
    x.nearest(choices[rng.usize(..choices.len())])
}

fn exactly(x: f64) -> Reference {
    Reference::try_from((x, x)).unwrap()
}

fn plain(x: Reference) -> Interval {
    Interval::new(x.inf(), x.sup())
}

/// Whether `enclosure` holds the real that `value` stands for. If `value` is two neighbouring
/// doubles that real lies strictly between them, so both are needed.
fn holds(enclosure: Interval, value: Reference) -> bool {
    if value.sup() <= value.inf().next_up() {
        enclosure.lo <= value.inf() && value.sup() <= enclosure.hi
    } else {
        meets(enclosure, value)
    }
}

fn meets(enclosure: Interval, value: Reference) -> bool {
    enclosure.lo <= value.sup() && value.inf() <= enclosure.hi
}

/// A part of `enclosure` that holds `value`, as contraction would hand to an inverse.
fn part_around(rng: &mut Rng, enclosure: Interval, value: Reference) -> Interval {
    let extra = if rng.bool() { interval(rng) } else { Interval::EMPTY };
    plain(value).hull(extra).intersect(enclosure)
}

type Pair = [Interval; 2];

/// An operator of two arguments; one of a single argument ignores the second.
struct Operator<'a> {
    name: String,
    /// Empty where there is no value.
    reference: &'a dyn Fn(f64, f64) -> Reference,
    enclose: &'a dyn Fn(Pair) -> Interval,
    narrow: &'a dyn Fn(Pair, Interval) -> Pair,
    slopes: &'a dyn Fn(Pair, Interval) -> Pair,
}

const NO_SLOPES: &dyn Fn(Pair, Interval) -> Pair = &|_, _| [Interval::ENTIRE; 2];

impl Operator<'_> {
    fn test(&self, cases: usize) {
        let rng = &mut Rng::with_seed(1);
        for _ in 0..cases {
            let x = [interval(rng), interval(rng)];
            let points = [(); 3].map(|()| x.map(|side| member(rng, side)));
            let values = points.map(|[a, b]| (self.reference)(a, b));
            for i in (0..3).filter(|&i| !values[i].is_empty()) {
                self.test_point(rng, x, points[i], values[i]);
                let next = (i + 1) % 3;
                if !values[next].is_empty() {
                    self.test_slopes(x, [points[i], points[next]], values[next] - values[i]);
                }
            }
        }
        self.test_tightness(rng);
    }

    fn test_point(&self, rng: &mut Rng, x: Pair, point: [f64; 2], value: Reference) {
        let (name, y) = (&self.name, (self.enclose)(x));
        assert!(holds(y, value), "{name} over {x:?} is {y:?}, but at {point:?} it is {value:?}");
        let y = part_around(rng, y, value);
        let kept = (self.narrow)(x, y);
        assert!(
            kept[0].contains(point[0]) && kept[1].contains(point[1]),
            "{name} in {y:?} narrows {x:?} to {kept:?}, and loses {point:?}"
        );
    }

    fn test_slopes(&self, x: Pair, [from, to]: [[f64; 2]; 2], change: Reference) {
        let slopes = (self.slopes)(x, (self.enclose)(x));
        let along = |i: usize| {
            let slope = Reference::try_from((slopes[i].lo, slopes[i].hi));
            slope.unwrap_or_else(|_| panic!("{} over {x:?} has slopes {slopes:?}", self.name))
                * (exactly(to[i]) - exactly(from[i]))
        };
        assert!(
            meets(plain(along(0) + along(1)), change),
            "{} over {x:?} has slopes {slopes:?}, but changes by {change:?} from {from:?} to {to:?}",
            self.name
        );
    }

    /// An enclosure that held everything would pass the other tests.
    fn test_tightness(&self, rng: &mut Rng) {
        for _ in 0..100 {
            let point = [0.1 + 0.8 * rng.f64(), 0.5 + 2.0 * rng.f64()];
            let y = (self.enclose)(point.map(Interval::point));
            assert!(y.width() <= 1e-14 * y.magnitude(), "{} at {point:?} is {y:?}", self.name);
        }
    }
}

fn reference(function: Function, x: f64) -> Reference {
    let (non_negative, unit) = (exactly(x.max(0.0)), exactly(x.clamp(-1.0, 1.0)));
    let x = exactly(x);
    match function {
        Function::Abs => x.abs(),
        Function::Floor => x.floor(),
        Function::Sqrt => non_negative.sqrt(),
        Function::Exp => x.exp(),
        Function::Log => x.ln(),
        Function::Sin => x.sin(),
        Function::Cos => x.cos(),
        // Beside a pole, and for huge arguments, inari's tangent is the whole line.
        Function::Tan => x.tan().intersection(x.sin() / x.cos()),
        Function::Asin => unit.asin(),
        Function::Acos => unit.acos(),
        Function::Atan => x.atan(),
        Function::Sinh => x.sinh(),
        Function::Cosh => x.cosh(),
        Function::Tanh => x.tanh(),
    }
}

fn binary_reference(binary: Binary, a: f64, b: f64) -> Reference {
    match binary {
        Binary::Max => exactly(a.max(b)),
        Binary::Pow if b == 0.0 => exactly(1.0),
        Binary::Pow if b.fract() != 0.0 => exactly(a.max(0.0)).pow(exactly(b)),
        Binary::Pow if a < 0.0 && b % 2.0 != 0.0 => -exactly(-a).pow(exactly(b)),
        Binary::Pow => exactly(a.abs()).pow(exactly(b)),
        Binary::Atan2 if a == 0.0 && b == 0.0 => exactly(0.0),
        Binary::Atan2 => exactly(a).atan2(exactly(b)),
        Binary::Gate => exactly(if b == 0.0 { 0.0 } else { a }),
        Binary::AnyIfZero => exactly(if b == 0.0 { -12345.0 } else { 0.0 }),
    }
}

#[test]
fn functions_agree_with_inari() {
    for function in FUNCTIONS {
        Operator {
            name: format!("{function:?}"),
            reference: &|x, _| reference(function, x),
            enclose: &|[x, _]| function.enclose(x),
            narrow: &|[x, other], y| [function.narrow(x, y), other],
            // A floor's jumps have no finite slope, yet they rise, as an unbounded slope says.
            slopes: &|[x, _], y| [function.enclose_slope(x, y), Interval::ZERO],
        }
        .test(CASES);
    }
}

#[test]
fn binary_functions_agree_with_inari() {
    for binary in [Binary::Max, Binary::Pow, Binary::Atan2, Binary::Gate, Binary::AnyIfZero] {
        Operator {
            name: format!("{binary:?}"),
            reference: &|a, b| binary_reference(binary, a, b),
            enclose: &|[a, b]| binary.enclose(a, b),
            narrow: &|[a, b], y| binary.narrow(a, b, y).into(),
            slopes: &|[a, b], y| binary.enclose_slopes(a, b, y).into(),
        }
        .test(5 * CASES);
    }
}

#[test]
fn arithmetic_agrees_with_inari() {
    let operators = [
        Operator {
            name: "+".into(),
            reference: &|a, b| exactly(a) + exactly(b),
            enclose: &|[a, b]| a + b,
            narrow: &|[a, b], y| [a.intersect(y - b), b.intersect(y - a)],
            slopes: NO_SLOPES,
        },
        Operator {
            name: "*".into(),
            reference: &|a, b| exactly(a) * exactly(b),
            enclose: &|[a, b]| a * b,
            narrow: &|[a, b], y| [a.narrow_factor(b, y), b.narrow_factor(a, y)],
            slopes: NO_SLOPES,
        },
        Operator {
            name: "/".into(),
            reference: &|a, b| exactly(a) / exactly(b),
            enclose: &|[a, b]| a / b,
            narrow: &|[a, b], y| [a.intersect(y * b), b.narrow_factor(y, a)],
            slopes: NO_SLOPES,
        },
    ];
    operators.iter().for_each(|operator| operator.test(25 * CASES));
}

#[test]
fn integer_powers_agree_with_inari() {
    for n in [-7, -4, -2, -1, 1, 2, 3, 4, 5, 12] {
        Operator {
            name: format!("^{n}"),
            reference: &|x, _| exactly(x).powi(n),
            enclose: &|[x, _]| x.powi(n),
            narrow: &|[x, other], y| [x.narrow_base(n, y), other],
            slopes: NO_SLOPES,
        }
        .test(CASES);
    }
}

#[test]
fn inverses_discard_what_they_should() {
    let x = Interval::new(0.1, 0.9);
    for function in FUNCTIONS.into_iter().filter(|&function| function != Function::Floor) {
        let kept = function.narrow(x, function.enclose(Interval::point(0.5)));
        assert!(kept.contains(0.5) && kept.width() < 1e-14, "{function:?} keeps {kept:?}");
    }
    assert_eq!(Interval::ENTIRE.narrow_base(2, Interval::new(-1.0, 4.0)), Interval::new(-2.0, 2.0));
    assert!(Interval::UNIT.narrow_factor(Interval::UNIT, Interval::point(2.0)).is_empty());
}

#[test]
fn exact_results_stay_exact() {
    let (two, three) = (Interval::point(2.0), Interval::point(3.0));
    assert_eq!(two * three + three / two - two.powi(3), Interval::point(-0.5));
    assert_eq!(Function::Sqrt.enclose(Interval::point(9.0)), three);
    assert_eq!(Interval::ZERO * Interval::ENTIRE, Interval::ZERO);
    assert!((Interval::ONE / Interval::ZERO).is_empty());
}

#[test]
fn a_clamped_logarithm_is_below_every_double() {
    let x = Interval::new(-1.0, 0.0);
    let y = Function::Log.enclose(x);
    assert_eq!(y.lo, f64::NEG_INFINITY);
    assert_eq!(Function::Log.narrow(x, y), x);
}

#[test]
fn pi_is_enclosed() {
    assert!(holds(Interval::PI, Reference::PI) && holds(Interval::HALF_PI, Reference::FRAC_PI_2));
}

#[test]
fn a_sum_that_is_rounded_once_holds_the_exact_sum() {
    let (rng, mut checked) = (&mut Rng::with_seed(1), 0);
    let exact = |x: f64| dashu_ratio::RBig::try_from(x).unwrap();
    for _ in 0..CASES {
        let is_wild = rng.bool();
        let mut draw = || if is_wild { interval(rng) } else { Interval::point(rng.f64() - 0.5) };
        let (constant, pairs) = (draw(), [(); 5].map(|()| (draw(), draw())));
        let Some(sum) = constant.plus_products(pairs.into_iter()) else { continue };
        let mut value = |x| exact(member(rng, x));
        let total = pairs.into_iter().fold(value(constant), |total, (a, b)| total + value(a) * value(b));
        assert!(exact(sum.lo) <= total && total <= exact(sum.hi), "{constant:?} {pairs:?}");
        checked += 1;
    }
    assert!(checked > CASES / 2, "only {checked} sums were taken");
}
