//! How the time to solve grows with dimension, network width, blocks and 1/δ: `cargo bench --bench growth`.

use std::time::{Duration, Instant};

use efsolve::{Answer, Options, Solver};

const RUNS: usize = 3;

fn main() {
    println!("| Family | Size | Milliseconds | Boxes |\n| --- | --: | --: | --: |");
    for dimension in [2, 4, 6, 8, 10] {
        measure("minimum, by dimension", &dimension.to_string(), &minimum(dimension), 1e-4, true);
    }
    for count in [1, 2, 3, 4] {
        measure("Lyapunov function, by dimension", &(2 * count).to_string(), &lyapunov(count), 1e-4, true);
    }
    for states in [4, 8, 12, 20, 28, 40] {
        measure("ring of pendula, by states", &states.to_string(), &ring(states), 1e-4, true);
    }
    for width in [10, 100, 1000] {
        measure("network, by width", &width.to_string(), &network(width), 1e-4, false);
    }
    for delta in [1e-2, 1e-4, 1e-6, 1e-8, 1e-10] {
        measure("minimum in 4 dimensions, by δ", &format!("{delta:e}"), &minimum(4), delta, true);
    }
    for blocks in [2, 3, 4, 5] {
        measure("game, by blocks", &blocks.to_string(), &game(blocks), 1e-3, true);
    }
    for dimension in [1, 2, 3] {
        measure("control, by states", &dimension.to_string(), &control(dimension, 0.05), 1e-3, true);
    }
    for dimension in [2, 3, 4, 5] {
        measure("bound on a sphere, by dimension", &dimension.to_string(), &sphere(dimension), 1e-3, true);
    }
    for delta in [1e-2, 1e-3, 1e-4, 1e-5] {
        measure("control with δ to spare, by δ", &format!("{delta:e}"), &control(1, delta), delta, true);
    }
    for delta in [1e-2, 1e-4, 1e-6, 1e-8] {
        measure("bound on a circle, by δ", &format!("{delta:e}"), &sphere(2), delta, true);
    }
}

/// Prints the best of a few runs, each of which reads the script and solves it on one thread.
fn measure(family: &str, size: &str, script: &str, delta: f64, has_witness: bool) {
    let run = |_| {
        let start = Instant::now();
        let mut solver = Solver::new(Options::default().delta(delta).timeout(Duration::from_secs(60)))
            .expect("the options are valid");
        solver.load(script).expect("the script is valid");
        let answer = solver.check();
        assert!(
            if has_witness { answer.witness().is_some() } else { matches!(answer, Answer::Unsat) },
            "{family} {size}: {answer:?}"
        );
        (start.elapsed(), solver.statistics().boxes)
    };
    let (time, boxes) = (0..RUNS).map(run).min().unwrap_or_default();
    println!("| {family} | {size} | {:.1} | {boxes} |", time.as_secs_f64() * 1e3);
}

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<_>>().join(" ")
}

/// The global minimum of Styblinski and Tang's function, with each variable coupled to the next.
fn minimum(n: usize) -> String {
    let f = |x: &str| {
        each(n, |i| {
            format!("(^ {x}{i} 4) (* -16 {x}{i} {x}{i}) (* 5 {x}{i}) (sin (+ {x}{i} {x}{}))", (i + 1) % n)
        })
    };
    let (unknowns, bound) = (
        each(n, |i| format!("(declare-const x{i} Real [-5, 5])")),
        each(n, |i| format!("(y{i} Real [-5, 5])")),
    );
    format!("{unknowns} (assert (forall ({bound}) (<= (+ {}) (+ {}))))", f("x"), f("y"))
}

/// A quadratic Lyapunov function on a shell, for a ring of `count` coupled pendula.
fn lyapunov(count: usize) -> String {
    let unknowns = each(count, |i| {
        ["a", "b", "c"].map(|name| format!("(declare-const {name}{i} Real [-10, 10])")).concat()
    });
    let bound = each(count, |i| format!("(p{i} Real [-1, 1]) (q{i} Real [-1, 1])"));
    let radius = each(count, |i| format!("(* p{i} p{i}) (* q{i} q{i})"));
    let value = each(count, |i| format!("(* a{i} p{i} p{i}) (* b{i} p{i} q{i}) (* c{i} q{i} q{i})"));
    let rate = each(count, |i| {
        let acceleration = format!("(- (* 0.2 p{}) (sin p{i}) q{i})", (i + 1) % count);
        format!(
            "(* (+ (* 2 a{i} p{i}) (* b{i} q{i})) q{i}) (* (+ (* b{i} p{i}) (* 2 c{i} q{i})) {acceleration})"
        )
    });
    let claim = format!("(and (>= (+ {value}) (* 0.1 r)) (<= (+ {rate}) (* -0.1 r)))");
    format!("{unknowns} (assert (forall ({bound}) (let ((r (+ {radius}))) (=> (<= 0.1 r 1) {claim}))))")
}

/// A Lyapunov function with every monomial of degree two, on a box, for a ring of pendula with `n` states.
fn ring(n: usize) -> String {
    let pairs = |text: &dyn Fn(usize, usize) -> String| each(n, |i| each(i + 1, |j| text(i, j)));
    let unknowns = pairs(&|i, j| format!("(declare-const c{i}_{j} Real [-10, 10])"));
    let value = pairs(&|i, j| format!("(* c{i}_{j} x{i} x{j})"));
    let rate = pairs(&|i, j| format!("(* c{i}_{j} (+ (* x{i} f{j}) (* f{i} x{j})))"));
    let flow = each(n / 2, |k| {
        let (p, q, next) = (2 * k, 2 * k + 1, (2 * k + 2) % n);
        format!("(f{p} x{q}) (f{q} (- (* 0.2 (- x{next} x{p})) (sin x{p}) x{q}))")
    });
    let (bound, radius) =
        (each(n, |i| format!("(x{i} Real [-1, 1])")), each(n, |i| format!("(* x{i} x{i})")));
    let claim = format!("(and (>= (+ {value}) (* 0.1 r)) (<= (+ {rate}) (* -0.1 r)))");
    format!("{unknowns} (assert (forall ({bound}) (let ({flow} (r (+ {radius}))) {claim})))")
}

/// Whether a network in three inputs ever differs by 0.05 from a copy with slightly other weights.
/// Each unit moves by at most 0.03 / width, so it does not; term by term, the sums hardly cancel.
fn network(width: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut units = String::new();
    for _ in 0..width {
        let [a, b, c, bias, weight] = [(); 5].map(|()| 2.0 * rng.f64() - 1.0);
        let unit =
            |shift: f64| format!("(tanh (+ (* {a:.4} x) (* {b:.4} y) (* {c:.4} z) {:.9}))", bias + shift);
        units += &format!(" (* {weight:.4} (- {} {}))", unit(0.0), unit(0.03 / width as f64));
    }
    let inputs = ["x", "y", "z"].map(|name| format!("(declare-const {name} Real [-2, 2])")).concat();
    format!("{inputs} (assert (> (+{units}) 0.05))")
}

/// Two players add to a sum in turn. The second must end near zero, and can all but undo each move.
fn game(blocks: usize) -> String {
    let moves = each(blocks, |i| if i % 2 == 0 { format!("(sin x{i})") } else { format!("x{i}") });
    let prefix = each(blocks, |i| format!("({} ((x{i} Real [-1, 1]))", ["forall", "exists"][i % 2]));
    let limit = if blocks.is_multiple_of(2) { 0.3 } else { 1.15 };
    format!("(assert {prefix} (<= (abs (+ {moves})) {limit}){})", ")".repeat(blocks))
}

/// For each state of a ring of unstable cells, some inputs keep it in its box. They have `spare` to spare.
fn control(n: usize, spare: f64) -> String {
    let limit = 0.5 * 1_f64.sin() + spare;
    let states = each(n, |i| format!("(x{i} Real [-1, 1])"));
    let inputs = each(n, |i| format!("(u{i} Real [-{limit}, {limit}])"));
    let stays = each(n, |i| format!("(<= (abs (+ x{i} (* 0.5 (sin x{})) u{i})) 1)", (i + 1) % n));
    format!("(assert (forall ({states}) (exists ({inputs}) (and {stays}))))")
}

/// The least bound on a sum of sines over the unit sphere, which is a premise.
fn sphere(n: usize) -> String {
    let bound = each(n, |i| format!("(x{i} Real [-2, 2])"));
    let (radius, sum) = (each(n, |i| format!("(* x{i} x{i})")), each(n, |i| format!("(sin x{i})")));
    format!(
        "(declare-const c Real [0, 10])
         (assert (forall ({bound}) (=> (= (+ {radius}) 1) (<= (+ {sum}) c))))
         (minimize c)"
    )
}
