//! Building terms: sort checks, notation, exact arithmetic on constants, and substitution.

use dashu_base::Abs;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use thiserror::Error;

use super::rational::{self, MAX_BITS};
use super::{Node, Op, Operator, Rational, Sort, Term, Terms, Var, post_order};
use crate::interval::Function;

/// `distinct` is one disequality for each pair, so its arguments are limited.
const MAX_DISTINCT: usize = 2000;

/// Why an operator does not apply to its arguments.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
pub enum SortError {
    #[error("takes at least {least} argument(s), not {found}")]
    TooFew { least: usize, found: usize },
    #[error("takes at most {most} argument(s), not {found}")]
    TooMany { most: usize, found: usize },
    /// `argument` counts from zero.
    #[error("expects {expected} here, not a term of sort {found:?}")]
    Mismatch { argument: usize, expected: &'static str, found: Sort },
}

impl SortError {
    /// Checks the number of arguments against the least and the greatest.
    pub fn check_arity((least, most): (usize, usize), found: usize) -> Result<(), Self> {
        if found < least {
            return Err(Self::TooFew { least, found });
        }
        if found > most { Err(Self::TooMany { most, found }) } else { Ok(()) }
    }

    pub fn check_sort(wanted: Sort, found: Sort, argument: usize) -> Result<(), Self> {
        wanted.admit(found).map_err(|expected| Self::Mismatch { argument, expected, found })
    }
}

impl Sort {
    /// Whether a term of sort `found` may stand for one of this sort; if not, what is expected instead.
    pub(crate) fn admit(self, found: Self) -> Result<(), &'static str> {
        match (self == Self::Bool, found == Self::Bool) {
            (true, false) => Err("a Bool"),
            (false, true) => Err("a number"),
            _ => Ok(()),
        }
    }
}

impl Terms {
    /// Applies an operator as users write it. `Int` and `Real` mix freely.
    pub fn apply(&mut self, operator: Operator, arguments: &[Term]) -> Result<Term, SortError> {
        self.check(operator, arguments)?;
        Ok(match (operator, arguments) {
            (Operator::Plain(op @ (Op::Le | Op::Lt | Op::Eq | Op::Iff)) | Operator::Reversed(op), _) => {
                let (left, right) = if operator == Operator::Plain(op) { (0, 1) } else { (1, 0) };
                let links: Vec<Term> =
                    arguments.windows(2).map(|pair| self.compare(op, pair[left], pair[right])).collect();
                self.op(Op::And, &links)
            }
            (Operator::Plain(op @ (Op::Div | Op::IntDiv | Op::Min | Op::Max)), _) => {
                arguments[1..].iter().fold(arguments[0], |left, &right| self.op(op, &[left, right]))
            }
            (Operator::Plain(op), _) => self.op(op, arguments),
            (Operator::Reciprocal(function), _) => {
                let parts = [self.number(Rational::ONE, Sort::Real), self.op(Op::Call(function), arguments)];
                self.op(Op::Div, &parts)
            }
            (Operator::Cot, _) => {
                let parts =
                    [Function::Cos, Function::Sin].map(|function| self.op(Op::Call(function), arguments));
                self.op(Op::Div, &parts)
            }
            (Operator::Implies, _) => {
                let mut disjuncts = arguments.to_vec();
                for premise in &mut disjuncts[..arguments.len() - 1] {
                    *premise = self.op(Op::Not, &[*premise]);
                }
                self.op(Op::Or, &disjuncts)
            }
            (Operator::Xor, _) => {
                arguments[1..].iter().fold(arguments[0], |left, &right| self.differ(left, right))
            }
            (Operator::Distinct, _) => {
                let pairs =
                    (0..arguments.len()).flat_map(|j| (0..j).map(move |i| (arguments[i], arguments[j])));
                let differences: Vec<Term> = pairs.map(|(a, b)| self.differ(a, b)).collect();
                self.op(Op::And, &differences)
            }
            (Operator::Minus, [_]) => self.op(Op::Neg, arguments),
            (Operator::Minus, _) => {
                let mut summands = arguments.to_vec();
                for summand in &mut summands[1..] {
                    *summand = self.op(Op::Neg, &[*summand]);
                }
                self.op(Op::Add, &summands)
            }
            (Operator::ToReal, _) => arguments[0],
            (Operator::IsInt, _) => {
                let floor = self.op(Op::Call(Function::Floor), arguments);
                self.op(Op::Eq, &[arguments[0], floor])
            }
            (Operator::Euler, _) => {
                let one = self.number(Rational::ONE, Sort::Real);
                self.op(Op::Call(Function::Exp), &[one])
            }
            (Operator::IntPow, _) if arguments.iter().all(|&term| self.sort(term) == Sort::Int) => {
                self.integer_power(arguments[0], arguments[1])
            }
            (Operator::IntPow, _) => self.op(Op::Pow, arguments),
        })
    }

    /// Applies an operation to arguments of the right number and sorts.
    pub fn op(&mut self, op: Op, arguments: &[Term]) -> Term {
        match (op, arguments) {
            (Op::And | Op::Or, []) => self.boolean(op == Op::And),
            (Op::And | Op::Or | Op::Add | Op::Mul, [only]) => *only,
            (Op::Ite, &[test, then, otherwise]) => (self.hinge(test, then, otherwise))
                .unwrap_or_else(|| self.intern(Node::Apply(op, arguments.into()))),
            _ => match self.fold(op, arguments) {
                Some(value) => self.number(value, self.result_sort(op, arguments)),
                None => self.intern(Node::Apply(op, arguments.into())),
            },
        }
    }

    /// Replaces variables, all at once. A quantifier that changes gets variables of its own.
    pub fn substitute(&mut self, term: Term, replacements: &[(Var, Term)]) -> Term {
        let mut images: FxHashMap<Term, Term> =
            replacements.iter().map(|&(var, new)| (self.var(var), new)).collect();
        // What is older than the variables cannot hold them, but may hold a quantifier's own.
        let oldest = images.keys().min().copied().unwrap_or(term);
        let mut subterms = post_order([term], |term, found| {
            found.extend(self.children(term).iter().filter(|&&child| child >= oldest));
        });
        if subterms.iter().any(|&subterm| matches!(self.node(subterm), Node::Bind(..))) {
            subterms = self.subterms([term]);
        }
        for &subterm in &subterms {
            if let Node::Bind(_, variables, _) = self.node(subterm).clone() {
                for var in variables {
                    let name = self.name(var).to_owned();
                    let fresh = self.new_var(&name, self.var_sort(var));
                    images.insert(self.var(var), self.var(fresh));
                }
            }
        }
        for subterm in subterms {
            let image = |term: &Term| *images.get(term).unwrap_or(term);
            let new = match self.node(subterm).clone() {
                Node::Apply(op, arguments) => {
                    self.op(op, &arguments.iter().map(image).collect::<SmallVec<[_; 4]>>())
                }
                Node::Bind(quantifier, variables, body) => {
                    let binders: Vec<Term> = variables.iter().map(|&var| image(&self.var(var))).collect();
                    let fresh: Vec<Var> = binders.iter().filter_map(|&binder| self.as_var(binder)).collect();
                    self.bind(quantifier, &fresh, image(&body))
                }
                _ => continue,
            };
            images.insert(subterm, new);
        }
        *images.get(&term).unwrap_or(&term)
    }

    pub fn as_var(&self, term: Term) -> Option<Var> {
        match self.node(term) {
            Node::Var(var) => Some(*var),
            _ => None,
        }
    }

    /// The same number as a term of sort `Real`. It stays discrete.
    pub fn as_real(&mut self, term: Term) -> Term {
        if self.sort(term) != Sort::Int {
            return term;
        }
        let one = self.number(Rational::ONE, Sort::Real);
        self.op(Op::Mul, &[one, term])
    }

    /// For a negative n, SMT-LIB has `(** m n)` be `(div 1 (** m (- n)))`.
    fn integer_power(&mut self, base: Term, exponent: Term) -> Term {
        let [zero, one, two] = [0, 1, 2].map(|n| self.number(n.into(), Sort::Int));
        let [size, count] = [base, exponent].map(|term| self.op(Op::Call(Function::Abs), &[term]));
        let power = self.op(Op::Pow, &[base, count]);
        // Only 0, 1 and -1 give a quotient of their own, so no large power is needed to find it.
        let parity = self.op(Op::Mod, &[exponent, two]);
        let divisor = self.if_greater(parity, zero, base, size);
        let quotient = self.op(Op::IntDiv, &[one, divisor]);
        self.if_greater(zero, exponent, quotient, power)
    }

    /// `(ite (> a b) then otherwise)`, or the branch itself if `a` and `b` are constants.
    fn if_greater(&mut self, a: Term, b: Term, then: Term, otherwise: Term) -> Term {
        if let (Some(a), Some(b)) = (self.as_number(a), self.as_number(b)) {
            return if a > b { then } else { otherwise };
        }
        let test = self.op(Op::Lt, &[b, a]);
        self.op(Op::Ite, &[test, then, otherwise])
    }

    fn compare(&mut self, op: Op, a: Term, b: Term) -> Term {
        self.op(if self.sort(a) == Sort::Bool { Op::Iff } else { op }, &[a, b])
    }

    fn differ(&mut self, a: Term, b: Term) -> Term {
        let equal = self.compare(Op::Eq, a, b);
        self.op(Op::Not, &[equal])
    }

    fn check(&self, operator: Operator, arguments: &[Term]) -> Result<(), SortError> {
        let (least, most) = operator.arity();
        let most = if operator == Operator::Distinct { MAX_DISTINCT } else { most };
        SortError::check_arity((least, most), arguments.len())?;
        let is_bool = |argument: usize| self.sort(arguments[argument]) == Sort::Bool;
        for (argument, &term) in arguments.iter().enumerate() {
            let wants_bool = match operator {
                Operator::Plain(Op::Not | Op::And | Op::Or | Op::Iff) => true,
                Operator::Implies | Operator::Xor => true,
                Operator::Plain(Op::Ite) => argument == 0 || is_bool(1),
                Operator::Plain(Op::Eq) | Operator::Distinct => is_bool(0),
                _ => false,
            };
            let wanted = if wants_bool { Sort::Bool } else { Sort::Real };
            SortError::check_sort(wanted, self.sort(term), argument)?;
        }
        Ok(())
    }

    /// The exact value of an operation on constants, if it has one of moderate size.
    fn fold(&self, op: Op, arguments: &[Term]) -> Option<Rational> {
        let values: SmallVec<[&Rational; 4]> =
            arguments.iter().map(|&term| self.as_number(term)).collect::<Option<_>>()?;
        if op != Op::Neg && values.iter().map(|value| rational::bits(value)).sum::<usize>() > MAX_BITS {
            return None;
        }
        Some(match (op, &values[..]) {
            (Op::Neg, &[a]) => -a,
            (Op::Add, _) => values.iter().fold(Rational::ZERO, |sum, &value| sum + value),
            (Op::Mul, _) => values.iter().fold(Rational::ONE, |product, &value| product * value),
            (Op::Div, &[a, b]) if !b.is_zero() => a / b,
            (Op::IntDiv, &[a, b]) if !b.is_zero() => rational::euclidean_quotient(a, b),
            (Op::Mod, &[a, b]) if !b.is_zero() => a - b * rational::euclidean_quotient(a, b),
            (Op::Pow, &[a, b]) => rational::power(a, rational::to_i32(b)?)?,
            (Op::Min, &[a, b]) => a.min(b).clone(),
            (Op::Max, &[a, b]) => a.max(b).clone(),
            (Op::Call(Function::Abs), &[a]) => a.clone().abs(),
            (Op::Call(Function::Floor), &[a]) => a.floor().into(),
            _ => return None,
        })
    }
}
