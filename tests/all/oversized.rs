//! Scripts that are deep, long or explosive. The tests check their replies, and benches/scaling.rs
//! measures what they cost.

pub const SAT: &str = "delta-sat";

pub struct Case {
    pub name: &'static str,
    pub script: fn() -> Vec<u8>,
    /// Part of the first reply.
    pub reply: &'static str,
}

pub const CASES: &[Case] = &[
    Case { name: "200,000 nested lets", script: || lets(200_000), reply: SAT },
    Case { name: "200,000 nested sums", script: || nested(200_000, "(+ 1 ", "(> ", "x", " 0)"), reply: SAT },
    Case { name: "200,000 nested sines", script: || nested(200_000, "(sin ", "(< ", "x", " 2)"), reply: SAT },
    Case { name: "200,000 nested nots", script: || nested(200_000, "(not ", "", "(> x 0)", ""), reply: SAT },
    Case {
        name: "200,000 bare parentheses",
        script: || nested(200_000, "(", "", "x", ""),
        reply: "expected a function",
    },
    Case { name: "200,000 parentheses in .dr", script: infix_parentheses, reply: SAT },
    Case {
        name: "3,000,000 nested sums",
        script: || nested(3_000_000, "(+ ", "(> ", "x", " 0)"),
        reply: "nesting is past the limit",
    },
    Case { name: "60 doubling lets", script: doubling_lets, reply: SAT },
    Case { name: "60 doubling definitions", script: || definitions("(+ (F u) (F u))"), reply: SAT },
    Case {
        name: "60 self-composing definitions",
        script: || definitions("(F (F u))"),
        reply: "past the limit",
    },
    Case { name: "40 conjunctions under forall", script: disjunction, reply: SAT },
    Case { name: "(^ 10 (^ 10 10))", script: || ask("(< x (^ 10 (^ 10 10)))"), reply: SAT },
    Case {
        name: "1e999999999",
        script: || ask("(< x 1e999999999)"),
        reply: "the exponent is past the limit",
    },
    Case { name: "a million digits", script: || digits(1_000_000), reply: "digits is past the limit" },
    Case { name: "100,000 digits", script: || digits(100_000), reply: SAT },
    Case { name: "a chain of 100,000 variables", script: || chain(100_000), reply: SAT },
    Case { name: "binary junk", script: junk, reply: "(error " },
];

fn ask(formula: &str) -> Vec<u8> {
    format!("(declare-const x Real [0, 1])\n(assert {formula})\n(check-sat)\n").into()
}

fn nested(depth: usize, opening: &str, before: &str, core: &str, after: &str) -> Vec<u8> {
    ask(&format!("{before}{}{core}{}{after}", opening.repeat(depth), ")".repeat(depth)))
}

pub fn lets(depth: usize) -> Vec<u8> {
    let bindings: String = (0..depth).map(|k| format!("(let ((v{} (+ v{k} 1)))\n", k + 1)).collect();
    ask(&format!("(let ((v0 x)) {bindings}(> v{depth} 0){})", ")".repeat(depth)))
}

pub fn chain(length: usize) -> Vec<u8> {
    let declarations = (0..length).map(|k| format!("(declare-const x{k} Real)\n"));
    let links = (1..length).map(|k| format!("(assert (< x{} x{k}))\n", k - 1));
    declarations.chain(links).chain(["(check-sat)\n".into()]).collect::<String>().into()
}

fn infix_parentheses() -> Vec<u8> {
    format!("var: [0, 1] x;\nctr: {}x{} < 2;", "-(".repeat(200_000), ")".repeat(200_000)).into()
}

fn doubling_lets() -> Vec<u8> {
    nested(60, "(let ((x (+ x x))) ", "", "(> x 1)", "")
}

/// Each definition has the body `step`, in which `F` is the one before.
fn definitions(step: &str) -> Vec<u8> {
    let define = |k, body: &str| format!("(define-fun f{k} ((u Real)) Real {body})\n");
    let steps = (1..=60).map(|k| define(k, &step.replace('F', &format!("f{}", k - 1))));
    [define(0, "(sin u)").into(), steps.collect::<String>().into(), ask("(> (f60 x) 1)")].concat()
}

fn disjunction() -> Vec<u8> {
    let cases: String = (0..40).map(|k| format!(" (and (<= (- {k} x) y) (<= y (+ {k} x)))")).collect();
    ask(&format!("(forall ((y Real [0, 39])) (or{cases}))"))
}

fn digits(count: usize) -> Vec<u8> {
    ask(&format!("(< x 1.{})", &"1234567".repeat(count)[..count - 1]))
}

fn junk() -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..1 << 20).map(|_| random.u8(..)).collect()
}
