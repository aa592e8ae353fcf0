//! Lyapunov functions for twelve states, in the forms that people write them in.

use crate::command::solve;

const STATES: usize = 12;
const BOUNDS: &str = "(and (>= V (* 0.1 size)) (<= rate (* -0.1 size)))";

/// The summands of a term.
type Sum = Vec<String>;

fn text(sum: &[String]) -> String {
    format!("(+ 0 {})", sum.join(" "))
}

#[derive(Clone, Copy)]
struct Script {
    /// The rate of one state, given the offsets of all from the equilibrium.
    plant: fn(usize, &[String]) -> Sum,
    /// Of `V`, its `rate`, and the `size` of the offset: its square.
    claim: &'static str,
    /// The equilibrium's coordinates are multiples of this.
    shift: f64,
    /// Whether products of sums are multiplied out. If not, a `let` names each rate.
    is_expanded: bool,
    /// The template has every monomial of degree two, and these powers of each state.
    powers: &'static [usize],
    constraint: &'static str,
}

const PLAIN: Script =
    Script { plant: pendula, claim: BOUNDS, shift: 0.0, is_expanded: false, powers: &[], constraint: "true" };

fn pendula(i: usize, x: &[String]) -> Sum {
    if i.is_multiple_of(2) {
        return vec![x[i + 1].clone()];
    }
    let (angle, next) = (&x[i - 1], &x[(i + 1) % STATES]);
    vec![format!("(- (sin {angle}))"), format!("(- {})", x[i]), format!("(* 0.2 (- {next} {angle}))")]
}

/// Each neuron feeds each other.
fn neurons(i: usize, x: &[String]) -> Sum {
    let input =
        |j: usize| format!("(* {:.2} (tanh {}))", 0.15 * ((i * i + 3 * j * j + i * j) as f64).sin(), x[j]);
    (0..STATES).map(input).chain([format!("(- {})", x[i])]).collect()
}

/// The inertia of each pendulum varies with its angle.
fn geared(i: usize, x: &[String]) -> Sum {
    let inertia = if i.is_multiple_of(2) { "1".into() } else { format!("(+ 1 (* 0.1 {}))", x[i - 1]) };
    pendula(i, x).iter().map(|force| format!("(/ {force} {inertia})")).collect()
}

/// One pendulum stands on its head.
fn upturned(i: usize, x: &[String]) -> Sum {
    pendula(i, x).into_iter().chain((i == 1).then(|| format!("(* 2 (sin {}))", x[0]))).collect()
}

impl Script {
    fn product<'a>(&self, first: String, factors: impl Iterator<Item = &'a Sum>) -> Sum {
        factors.fold(vec![first], |product, factor| {
            let summands = if self.is_expanded { factor.clone() } else { vec![text(factor)] };
            product.iter().flat_map(|a| summands.iter().map(move |b| format!("(* {a} {b})"))).collect()
        })
    }

    fn text(&self) -> String {
        let centre = |i: usize| self.shift * (i as f64 - 4.0);
        let offsets: Vec<Sum> =
            (0..STATES).map(|i| vec![format!("x{i}"), format!("{:.1}", -centre(i))]).collect();
        let x: Vec<String> = offsets.iter().map(|offset| text(offset)).collect();
        let (mut bound, mut lets, mut rates, mut size) =
            (String::new(), String::new(), Vec::new(), Sum::new());
        for (i, offset) in offsets.iter().enumerate() {
            let rate = (self.plant)(i, &x);
            bound += &format!("(x{i} Real [{:.1}, {:.1}])", centre(i) - 0.7, centre(i) + 1.0);
            lets += &format!("(f{i} {})", text(&rate));
            rates.push(if self.is_expanded { rate } else { vec![format!("f{i}")] });
            size.extend(self.product("1".into(), [offset; 2].into_iter()));
        }
        let pairs = (0..STATES).flat_map(|i| (0..=i).map(move |j| vec![i, j]));
        let powers = self.powers.iter().flat_map(|&n| (0..STATES).map(move |i| vec![i; n]));
        let (mut script, mut value, mut rate) = (String::new(), Sum::new(), Sum::new());
        for (index, monomial) in pairs.chain(powers).enumerate() {
            script += &format!("(declare-const c{index} Real [-10, 10])");
            value.extend(self.product(format!("c{index}"), monomial.iter().map(|&i| &offsets[i])));
            for moving in 0..monomial.len() {
                let factor = |(k, &i): (usize, &usize)| if k == moving { &rates[i] } else { &offsets[i] };
                rate.extend(self.product(format!("c{index}"), monomial.iter().enumerate().map(factor)));
            }
        }
        let ([value, rate, size], Self { claim, constraint, .. }) =
            ([value, rate, size].map(|sum| text(&sum)), self);
        format!(
            "{script} (assert {constraint})
             (assert (forall ({bound}) (let ({lets}) (let ((V {value}) (rate {rate}) (size {size})) {claim}))))
             (check-sat)"
        )
    }

    /// The answer as written, with its proof.
    #[track_caller]
    fn is(&self, answer: &str) {
        let run = solve("--exact --certify --timeout 100", self.text());
        assert_eq!((run.stdout.trim_end(), run.stderr.as_str()), (answer, ""));
    }
}

#[test]
fn with_lets() {
    PLAIN.is("sat");
    assert!(solve("--timeout 100", PLAIN.text()).stdout.starts_with("delta-sat"));
}

#[test]
fn expanded() {
    Script { is_expanded: true, ..PLAIN }.is("sat");
}

#[test]
fn with_the_equilibrium_away_from_the_origin() {
    for is_expanded in [false, true] {
        Script { shift: 0.3, is_expanded, ..PLAIN }.is("sat");
    }
}

#[test]
fn with_a_ball_cut_out() {
    for claim in [
        "(=> (>= size 0.01) (and (> V 0) (< rate 0)))",
        "(=> (<= 0.01 size 1) (and (>= V 0.001) (<= rate -0.001)))",
    ] {
        Script { claim, shift: 0.3, ..PLAIN }.is("sat");
    }
}

#[test]
fn with_other_degrees_in_the_template() {
    Script { powers: &[3, 4], ..PLAIN }.is("sat");
    Script { powers: &[1], shift: 0.3, ..PLAIN }.is("sat");
}

#[test]
fn with_an_equation_among_the_unknowns() {
    Script { constraint: "(= (+ (* 3 c0) c2) 10)", ..PLAIN }.is("sat");
}

#[test]
fn with_dense_coupling() {
    Script { plant: neurons, ..PLAIN }.is("sat");
}

#[test]
fn with_quotients() {
    Script { plant: geared, ..PLAIN }.is("sat");
}

#[test]
fn an_unstable_plant_has_none() {
    Script { plant: upturned, ..PLAIN }.is("unsat");
}

#[test]
fn a_range_that_is_too_narrow_to_square_loses_no_solution() {
    let script = "(declare-const c Real [0.1, 0.5]) (declare-const d Real [-5, 5])
        (assert (forall ((x Real [-1e-170, 1e-170]) (y Real [-1, 1])) (> d (* c (+ (* x x) (* y y))))))
        (check-sat)";
    assert_eq!(solve("--exact", script).outcome(), (0, "sat\n"));
}

#[test]
fn a_divisor_that_may_be_zero_within_the_range_still_counts() {
    let script = |lower: &str| {
        format!("(assert (forall ((x Real [{lower}, 1]) (y Real [1, 2])) (> (/ (* x y) x) 0.5))) (check-sat)")
    };
    assert_eq!(solve("--exact", script("0.1")).outcome(), (0, "sat\n"));
    let zero = "(assert (= (/ 0 0) 0))".to_owned() + &script("0");
    assert_eq!(solve("--exact", zero).outcome(), (0, "unsat\n"));
}
