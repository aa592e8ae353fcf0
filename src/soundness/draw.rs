//! Random terms and formulas, drawn from a string of bytes.
//!
//! A zero byte always makes the simplest choice, so lowering the bytes shrinks the problem.

use crate::check::{Point, Truth, Value};
use crate::term::{Assignment, Operator, Quantifier, Rational, Sort, Term, Terms, Totality, Var};

pub struct Choices<'a>(pub std::slice::Iter<'a, u8>);

impl Choices<'_> {
    pub fn below(&mut self, count: usize) -> usize {
        usize::from(self.0.next().copied().unwrap_or(0)) * count / 256
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// Mostly a small integer; sometimes one that no double holds, or of an extreme size.
    pub fn constant(&mut self, sort: Sort) -> Rational {
        let numerator = self.pick(&[1, 0, 2, -1, 3, -2, 1, 5, -3, 7, 4, -10]);
        let scale = match self.below(32) {
            19 if sort == Sort::Real => return self.near_unit(),
            20..=29 if sort == Sort::Real => ratio(1, self.pick(&[2, 10, 3, 4, 10, 1000])),
            30 if sort == Sort::Real => ratio(1, self.pick(&[100_000, 1 << 60])),
            31 => ratio(self.pick(&[100, 1_000_000, (1 << 53) + 1]), 1),
            _ => Rational::ONE,
        };
        ratio(numerator, 1) * scale
    }

    /// A number that rounding cannot tell from 0 or 1.
    pub fn near_unit(&mut self) -> Rational {
        let tiny = ratio(1, 10).pow(self.pick(&[17, 17, 400]));
        ratio(self.pick(&[1, 1, 0]), 1) + tiny * ratio(self.pick(&[-1, 1]), 1)
    }
}

pub fn ratio(numerator: i64, denominator: i64) -> Rational {
    Rational::from(numerator) / Rational::from(denominator)
}

/// The operators that a term may use. Each kind includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Kind {
    /// What z3 decides.
    Polynomial,
    /// Defined and continuous everywhere.
    Continuous,
    /// Defined everywhere.
    Total,
    Partial,
}

/// A problem in the making.
pub struct Draft<'a> {
    pub choices: Choices<'a>,
    pub terms: Terms,
    pub assertions: Vec<Term>,
    pub objectives: Vec<Term>,
    pub declared: Vec<Var>,
    /// The variables that a term may use at present.
    pub scope: Vec<Var>,
    /// A point within the declared bounds.
    pub point: Assignment,
    /// No term is of a richer kind than this.
    pub kind: Kind,
    /// Whether any term may use the rest of SMT-LIB's arithmetic, which z3 and `--exact` read alike.
    pub is_standard: bool,
}

impl<'a> Draft<'a> {
    /// Declares a few variables, most of them with bounds.
    pub fn new(choices: Choices<'a>, kind: Kind) -> Self {
        let (terms, point) = Default::default();
        let (assertions, objectives, declared, scope) = Default::default();
        let mut draft =
            Self { choices, terms, assertions, objectives, declared, scope, point, kind, is_standard: false };
        for _ in 0..=draft.choices.below(4) {
            draft.declare();
        }
        draft
    }

    fn declare(&mut self) {
        let (var, value, bounds) = self.introduce("x");
        self.declared.push(var);
        self.point.insert(var, value);
        self.assertions.extend(bounds);
    }

    /// Brings a new variable into scope. Returns it with a value, and bounds that the value meets.
    pub fn introduce(&mut self, prefix: &str) -> (Var, Rational, Vec<Term>) {
        let sort =
            self.choices.pick(&[[Sort::Real; 6].as_slice(), &[Sort::Int, Sort::Int, Sort::Bool]].concat());
        let var = self.terms.new_var(&format!("{prefix}{}", self.terms.variable_count()), sort);
        self.scope.push(var);
        if sort == Sort::Bool {
            return (var, self.choices.below(2).into(), Vec::new());
        }
        let (variable, value) = (self.terms.var(var), self.choices.constant(sort));
        let mut bounds = Vec::new();
        let sides = self.choices.pick(&[&[[-1, 1].as_slice(); 9][..], &[&[-1], &[1], &[]]].concat());
        for &side in sides {
            let room =
                self.choices.pick(&[(1, 1), (2, 1), (0, 1), (3, 1), (1, 2), (10, 1), (7, 10), (1, 100_000)]);
            let limit = self.number(&value + ratio(side * room.0, room.1));
            let relation = if room.0 != 0 && self.choices.one_in(5) { "<" } else { "<=" };
            bounds.push(self.apply(relation, &if side < 0 { [limit, variable] } else { [variable, limit] }));
        }
        (var, value, bounds)
    }

    pub fn apply(&mut self, name: &str, arguments: &[Term]) -> Term {
        self.terms.apply(Operator::named(name).unwrap(), arguments).unwrap()
    }

    pub fn number(&mut self, value: Rational) -> Term {
        let sort = if value.is_int() { Sort::Int } else { Sort::Real };
        self.terms.number(value, sort)
    }

    pub fn constant(&mut self) -> Term {
        let value = self.choices.constant(Sort::Real);
        self.number(value)
    }

    pub fn shifted(&mut self, term: Term, by: Rational) -> Term {
        if by.is_zero() {
            return term;
        }
        let by = self.number(by);
        self.apply("+", &[term, by])
    }

    /// The referee's value of a term with no quantifier.
    pub fn value(&self, term: Term, point: &Assignment) -> Value {
        Point::new(&self.terms, point, 0.0, Totality::None).evaluate(term, |_| Truth::UNKNOWN)
    }

    /// A term with some variables fixed.
    pub fn fixed(&mut self, term: Term, values: &Assignment) -> Term {
        let replacements: Vec<(Var, Term)> = (values.iter())
            .map(|(&var, value)| match self.terms.var_sort(var) {
                Sort::Bool => (var, self.terms.boolean(!value.is_zero())),
                sort => (var, self.terms.number(value.clone(), sort)),
            })
            .collect();
        self.terms.substitute(term, &replacements)
    }

    /// A variable in scope, the latest most often.
    fn variable(&mut self, is_wanted: impl Fn(Sort) -> bool) -> Option<Term> {
        let mut fitting: Vec<Var> =
            self.scope.iter().rev().copied().filter(|&var| is_wanted(self.terms.var_sort(var))).collect();
        fitting.push(*fitting.first()?);
        let var = self.choices.pick(&fitting);
        Some(self.terms.var(var))
    }

    pub fn flag(&mut self) -> Term {
        self.variable(|sort| sort == Sort::Bool).unwrap_or_else(|| self.terms.boolean(true))
    }

    pub fn term(&mut self, kind: Kind, depth: usize) -> Term {
        let kind = if kind < self.kind { kind } else { self.kind };
        let choice = if depth == 0 {
            self.choices.below(4)
        } else {
            self.choices.below([14, 19, 21, 25][kind as usize])
        };
        if choice < 4 {
            let variable = self.variable(|sort| sort != Sort::Bool).filter(|_| choice < 3);
            return variable.unwrap_or_else(|| self.constant());
        }
        let a = self.term(kind, depth - 1);
        if self.is_standard && self.choices.one_in(4) {
            let (b, test) = (self.term(kind, depth - 1), self.formula(kind, 0));
            let are_integers = [a, b].map(|term| self.terms.sort(term)) == [Sort::Int; 2];
            return match self.choices.pick(if are_integers {
                &["div", "mod", "/"]
            } else {
                &["/", "ite", "to_int"]
            }) {
                "ite" => self.apply("ite", &[test, a, b]),
                "to_int" => self.apply("to_int", &[a]),
                name => self.apply(name, &[a, b]),
            };
        }
        let (names, other): (&[&str], _) = match choice {
            4..=6 => (&["+", "-"], Some(self.term(kind, depth - 1))),
            7 | 8 => (&["*"], Some(self.term(kind, depth - 1))),
            9 | 10 => (&["*"], Some(self.constant())),
            11 => (&["*"], Some(a)),
            12 => (&["-", "abs"], None),
            19 if self.choices.one_in(6) => (&["+"], Some(self.staircase())),
            13 | 19 => {
                let test = if choice == 13 { self.flag() } else { self.formula(kind, 0) };
                let b = self.term(kind, depth - 1);
                return self.apply("ite", &[test, a, b]);
            }
            14..=16 => (&["sin", "cos", "exp", "tanh", "atan", "sinh", "cosh", "sin", "cos"], None),
            17 => (&["min", "max"], Some(self.term(kind, depth - 1))),
            18 => (&["^"], Some(self.exponent(&[(2, 1), (3, 1), (4, 1), (5, 1), (0, 1)]))),
            20 if self.terms.sort(a) == Sort::Int => {
                (&["div", "mod"], Some(self.exponent(&[(2, 1), (3, 1), (-4, 1)])))
            }
            20 if self.choices.one_in(2) => (&["atan2"], Some(self.term(kind, depth - 1))),
            20 => (&["to_int"], None),
            21 | 22 => (&["sqrt", "log", "sqrt", "log", "tan", "asin", "acos"], None),
            23 => (&["/", "/", "/", "/", "^", "div", "mod"], Some(self.term(kind, depth - 1))),
            _ => (&["^"], Some(self.exponent(&[(-1, 1), (1, 2), (-2, 1), (3, 2), (1, 3), (-1, 2)]))),
        };
        let name = self.choices.pick(names);
        self.apply(name, &[a].into_iter().chain(other).collect::<Vec<_>>())
    }

    /// A sum of more `ite`s than the normaliser multiplies out.
    fn staircase(&mut self) -> Term {
        let steps = [(); 6].map(|()| {
            let [a, b, then, otherwise] = [(); 4].map(|()| self.term(Kind::Total, 0));
            let test = if self.choices.one_in(3) { self.flag() } else { self.apply("<=", &[a, b]) };
            self.apply("ite", &[test, then, otherwise])
        });
        self.apply("+", &steps)
    }

    fn exponent(&mut self, options: &[(i64, i64)]) -> Term {
        let (numerator, denominator) = self.choices.pick(options);
        self.number(ratio(numerator, denominator))
    }

    /// A formula without quantifiers.
    pub fn formula(&mut self, kind: Kind, depth: usize) -> Term {
        let (name, arity) = match self.choices.below(if depth == 0 { 6 } else { 14 }) {
            5 if self.scope.iter().any(|&var| self.terms.var_sort(var) == Sort::Bool) => return self.flag(),
            0..=5 => {
                let sides =
                    [1 + self.choices.below(2), self.choices.below(2)].map(|depth| self.term(kind, depth));
                let relation = self.choices.pick(&["<=", ">=", "<", ">", "<=", ">=", "=", "=", "distinct"]);
                return self.apply(relation, &sides);
            }
            _ => self.choices.pick(&[
                ("or", 2),
                ("and", 2),
                ("or", 3),
                ("not", 1),
                ("=>", 2),
                ("xor", 2),
                ("ite", 3),
            ]),
        };
        let parts: Vec<Term> = (0..arity).map(|_| self.formula(kind, depth - 1)).collect();
        self.apply(name, &parts)
    }

    /// Quantifies over one or two new variables, in one of the ways that users write a `forall`.
    /// `body` is given a point in their range.
    pub fn forall(&mut self, body: impl FnOnce(&mut Self, &Assignment) -> Term) -> Term {
        let outer = self.scope.len();
        let binders: Vec<_> =
            (0..=usize::from(self.choices.one_in(3))).map(|_| self.introduce("y")).collect();
        let mut formula = body(self, &binders.iter().map(|(var, value, _)| (*var, value.clone())).collect());
        self.scope.truncate(outer);
        for group in binders.chunks(if self.choices.one_in(4) { 1 } else { 2 }) {
            let variables: Vec<Var> = group.iter().map(|binder| binder.0).collect();
            let bounds: Vec<Term> = group.iter().flat_map(|binder| binder.2.clone()).collect();
            let range = self.apply("and", &bounds);
            formula = if self.choices.one_in(5) {
                let failure = self.apply("not", &[formula]);
                let failure = self.apply("and", &[range, failure]);
                let counterexample = self.terms.bind(Quantifier::Exists, &variables, failure);
                self.apply("not", &[counterexample])
            } else {
                let implication = self.apply("=>", &[range, formula]);
                self.terms.bind(Quantifier::Forall, &variables, implication)
            };
        }
        formula
    }

    /// A formula about which nothing is known.
    pub fn arbitrary(&mut self) -> Term {
        let plain = |draft: &mut Self| draft.formula(Kind::Partial, 1);
        let joined = |draft: &mut Self| {
            let parts = [draft.forall(|draft, _| plain(draft)), plain(draft)];
            let connective = draft.choices.pick(&["or", "or", "and", "=>", "xor"]);
            draft.apply(connective, &parts)
        };
        match self.choices.below(10) {
            0..=3 => self.formula(Kind::Partial, 2),
            4..=6 => self.forall(|draft, _| plain(draft)),
            7 | 8 => joined(self),
            _ => self.forall(|draft, _| joined(draft)),
        }
    }

    /// Many short clauses over a few shared atoms, most of them linear: work for clause learning.
    pub fn assert_clauses(&mut self) {
        for _ in 0..3 {
            self.declare();
        }
        let atoms = [(); 12].map(|()| {
            let summands = [(); 2].map(|()| {
                let depth = usize::from(self.choices.one_in(8));
                let factors = [self.constant(), self.term(Kind::Total, depth)];
                self.apply("*", &factors)
            });
            let sides = [self.apply("+", &summands), self.term(Kind::Total, 0)];
            let relation = self.choices.pick(&["<=", "<", "<=", "="]);
            self.apply(relation, &sides)
        });
        for _ in 0..8 + self.choices.below(24) {
            let literals = [(); 3].map(|()| {
                let atom = self.choices.pick(&atoms);
                if self.choices.one_in(2) { self.apply("not", &[atom]) } else { atom }
            });
            let length = 2 + self.choices.below(2);
            let clause = self.apply("or", &literals[..length]);
            self.assertions.push(clause);
        }
    }

    pub fn assert_some(&mut self, most: usize, formula: impl Fn(&mut Self) -> Term) {
        for _ in 0..=self.choices.below(most) {
            let assertion = formula(self);
            self.assertions.push(assertion);
        }
    }
}
