//! The kernel against inari, and its vector form against its scalar one, on the same tapes; and the
//! linear program against microlp: `cargo bench --features internals --bench kernel`.
//!
//! Each iteration on a tape covers eight boxes.

#[path = "shared/minimax.rs"]
mod minimax;

use std::hint::black_box;
use std::time::Duration;

use criterion::Criterion;
use efsolve::internals::*;

const BOXES: usize = 8;

type Builder = fn(&mut Exprs, &[Expr], &mut fastrand::Rng) -> Expr;

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .sample_size(20)
        .configure_from_args();
    let builders: [(&str, usize, Builder); 3] =
        [("polynomial", 6, rosenbrock), ("waves", 2, waves), ("network", 4, network)];
    for (name, dimension, build) in builders {
        tape(&mut criterion, name, dimension, build);
    }
    linear_program(&mut criterion, 4, 10);
    linear_program(&mut criterion, 100, 20);
    criterion.final_summary();
}

fn tape(criterion: &mut Criterion, name: &str, dimension: usize, build: Builder) {
    let (mut exprs, mut rng) = (Exprs::new(&Terms::default()), fastrand::Rng::with_seed(1));
    let variables: Vec<_> = (0..dimension).map(|_| exprs.new_var(efsolve::Sort::Real, None)).collect();
    let inputs: Vec<Expr> = variables.iter().map(|&var| exprs.var(var)).collect();
    let root = build(&mut exprs, &inputs, &mut rng);
    let mut tape = Tape::new(&exprs, variables);
    tape.add(&exprs, root);
    let mut range = |_| Interval::point(rng.f64()) + Interval::new(0.0, 0.01);
    let boxes: Vec<Vec<Interval>> = (0..BOXES).map(|_| (0..dimension).map(&mut range).collect()).collect();
    let boxes: Vec<&[Interval]> = boxes.iter().map(Vec::as_slice).collect();

    let mut group = criterion.benchmark_group(name);
    #[cfg(inari)]
    group.bench_function("intervals, inari", |bencher| {
        bencher.iter(|| boxes.iter().for_each(|region| _ = black_box(with_inari(&tape, region))));
    });
    group.bench_function("intervals, scalar", |bencher| {
        let mut enclosures = Enclosures::default();
        bencher.iter(|| boxes.iter().for_each(|region| black_box(&mut enclosures).forward(&tape, region)));
    });
    for degree in [1, 3] {
        let plan = Plan::new(&tape, degree, u64::MAX).expect("there is no limit on its cost");
        group.bench_function(format!("degree {degree}, scalar"), |bencher| {
            let mut models = Models::<1>::default();
            bencher
                .iter(|| boxes.chunks(1).for_each(|region| black_box(&mut models).evaluate(&plan, region)));
        });
        group.bench_function(format!("degree {degree}, vector"), |bencher| {
            let mut models = Models::<BOXES>::default();
            bencher.iter(|| black_box(&mut models).evaluate(&plan, &boxes));
        });
    }
}

#[cfg(inari)]
fn with_inari(tape: &Tape, region: &[Interval]) -> Vec<inari::Interval> {
    let convert = |x: Interval| inari::Interval::try_from((x.lo, x.hi)).expect("it is not empty");
    let mut r: Vec<inari::Interval> = region.iter().copied().map(convert).collect();
    for instruction in &tape.code()[region.len()..] {
        r.push(match *instruction {
            Instruction::Sum(constant, ref summands) => {
                summands.iter().fold(convert(constant), |sum, s| sum + convert(s.coefficient) * r[s.slot])
            }
            Instruction::Mul(a, b) => r[a] * r[b],
            Instruction::Powi(a, 2) => r[a].sqr(),
            Instruction::Unary(Function::Sin, a) => r[a].sin(),
            Instruction::Unary(Function::Exp, a) => r[a].exp(),
            Instruction::Unary(Function::Tanh, a) => r[a].tanh(),
            _ => unreachable!("these tapes have no {instruction:?}"),
        });
    }
    r
}

fn mixture(exprs: &mut Exprs, parts: &[Expr], rng: &mut fastrand::Rng) -> Expr {
    exprs.sum(parts.iter().map(|&part| (part, rational::from_f64(2.0 * rng.f64() - 1.0))))
}

fn rosenbrock(exprs: &mut Exprs, x: &[Expr], _: &mut fastrand::Rng) -> Expr {
    let mut parts = Vec::new();
    for pair in x.windows(2) {
        let square = exprs.product([(pair[0], 2)]);
        let gaps = [(exprs.subtract(pair[1], square), 100), (exprs.subtract(pair[0], Expr::ONE), 1)];
        parts.extend(gaps.map(|(gap, weight)| (exprs.product([(gap, 2)]), weight.into())));
    }
    exprs.sum(parts)
}

/// Ten damped waves.
fn waves(exprs: &mut Exprs, x: &[Expr], rng: &mut fastrand::Rng) -> Expr {
    let mut wave = |_| {
        let factors = [Function::Sin, Function::Exp].map(|function| {
            let argument = mixture(exprs, x, rng);
            (exprs.unary(function, argument), 1)
        });
        exprs.product(factors)
    };
    let waves: Vec<Expr> = (0..10).map(&mut wave).collect();
    mixture(exprs, &waves, rng)
}

/// A layer of 100 units.
fn network(exprs: &mut Exprs, x: &[Expr], rng: &mut fastrand::Rng) -> Expr {
    let mut unit = |_| {
        let input = mixture(exprs, x, rng);
        exprs.unary(Function::Tanh, input)
    };
    let units: Vec<Expr> = (0..100).map(&mut unit).collect();
    mixture(exprs, &units, rng)
}

fn linear_program(criterion: &mut Criterion, rows: usize, columns: usize) {
    let mut rng = fastrand::Rng::with_seed(1);
    let matrix: Vec<Vec<f64>> = (0..rows).map(|_| (0..=columns).map(|_| rng.f64() - 0.5).collect()).collect();
    let mut group = criterion.benchmark_group(format!("linear program, {rows} by {columns}"));
    group.bench_function("ours", |bencher| {
        let mut program = Minimax::default();
        bencher.iter(|| minimax::ours(&mut program, &matrix));
    });
    group.bench_function("microlp", |bencher| bencher.iter(|| minimax::theirs(&matrix)));
}
