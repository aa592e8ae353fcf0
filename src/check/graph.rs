//! The checker's terms, each kept once and in a canonical form.

use dashu_base::{Abs, Gcd};
use dashu_int::UBig;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Flaw, Range};
use crate::proof::{Comparison, Node, Ref};
use crate::term::rational::{self, MAX_BITS};
use crate::term::{Function, Rational, post_order};

pub const TRUE: Ref = Ref::new(0);
pub const FALSE: Ref = TRUE.negated_if(true);
pub const ZERO: Ref = Ref::new(1);
pub const ONE: Ref = Ref::new(2);
/// Quantifiers nest less deeply than this.
pub const LEVELS: u8 = 64;
/// A longer sum or product stays whole inside another, and so does a product with a higher power.
const MAX_FLATTENED: usize = 64;
pub const MAX_POWER: u32 = 1 << 12;
/// Roughly the bytes that all terms may take.
const MAX_WEIGHT: usize = 1 << 30;
/// Roughly the bits that one sum may have while it is built, and the bits of its constant or its unit.
const MAX_SUM_BITS: usize = 1 << 30;
const MAX_NUMBER_BITS: usize = 1 << 20;

/// A node's children come before it.
#[derive(Clone)]
pub struct Graph {
    nodes: IndexSet<Node, FxBuildHasher>,
    /// For each node, the levels of its free variables as bits, and whether it is an integer.
    facts: Vec<(u64, bool)>,
    /// For each node, enclosures of its numbers: a limit, or a constant and then each coefficient.
    numbers: Vec<Box<[Range]>>,
    weight: usize,
    /// How many times a node names another.
    edges: usize,
    /// Roughly the nanoseconds spent in building terms, whether or not they were new.
    pub work: u64,
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph = Self {
            nodes: IndexSet::default(),
            facts: Vec::new(),
            numbers: Vec::new(),
            weight: 0,
            edges: 0,
            work: 0,
        };
        for node in [Node::And(vec![]), Node::Sum(Rational::ZERO, vec![]), Node::Sum(Rational::ONE, vec![])] {
            graph.intern(node);
        }
        graph
    }
}

impl Graph {
    pub fn node(&self, term: Ref) -> &Node {
        &self.nodes[term.index()]
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn edges(&self) -> usize {
        self.edges
    }

    pub fn free_levels(&self, term: Ref) -> u64 {
        self.facts[term.index()].0
    }

    pub fn is_integer(&self, term: Ref) -> bool {
        self.facts[term.index()].1
    }

    pub fn numbers(&self, term: Ref) -> &[Range] {
        &self.numbers[term.index()]
    }

    pub fn as_number(&self, term: Ref) -> Option<&Rational> {
        match self.node(term) {
            Node::Sum(value, summands) if summands.is_empty() => Some(value),
            _ => None,
        }
    }

    pub fn fits(&self) -> Result<(), Flaw> {
        if self.weight <= MAX_WEIGHT { Ok(()) } else { Err(Flaw::TooLarge) }
    }

    /// The nodes below `roots` that `enters` lets through, children first. A Skolem constant is a leaf.
    pub fn below(&self, roots: impl IntoIterator<Item = Ref>, enters: impl Fn(Ref) -> bool) -> Vec<Ref> {
        post_order(roots.into_iter().map(Ref::plain), |term, found| {
            if enters(term) && !matches!(self.node(term), Node::Skolem { .. }) {
                self.node(term).for_each_ref(|child| found.push(child.plain()));
            }
        })
    }

    /// The canonical form of a well-sorted node.
    pub fn build(&mut self, node: Node) -> Ref {
        let number = |term: Ref| self.as_number(term);
        match node {
            Node::Sum(constant, summands) => self.sum(constant, summands),
            Node::Product(factors) => self.product(factors),
            Node::Compare(term, comparison, limit) => self.compare(term, comparison, limit),
            Node::And(parts) => self.and(parts),
            Node::Reciprocal(ZERO) => ZERO,
            Node::Reciprocal(a) if let Some(a) = number(a) => self.number(Rational::ONE / a),
            Node::Call(Function::Abs, a) if let Some(a) = number(a) => self.number(a.clone().abs()),
            Node::Call(Function::Floor, a) if let Some(a) = number(a) => self.number(a.floor().into()),
            Node::Call(Function::Floor, a) if self.is_integer(a) => a,
            Node::Max(a, b) if let (Some(x), Some(y)) = (number(a), number(b)) => {
                if x < y {
                    b
                } else {
                    a
                }
            }
            Node::Pow(a, b)
                if let Some(n) = number(b).and_then(rational::to_i32)
                    && n.unsigned_abs() <= MAX_POWER =>
            {
                let base = if n < 0 { self.build(Node::Reciprocal(a)) } else { a };
                self.product(vec![(base, n.unsigned_abs())])
            }
            Node::Pow(a, b) if number(b).is_some_and(|b| (b + b).is_one()) => {
                self.build(Node::Call(Function::Sqrt, a))
            }
            Node::Ite(TRUE, a, _) | Node::Ite(FALSE, _, a) => a,
            Node::Forall(level, body) if self.free_levels(body) >> level & 1 == 0 => body,
            node => self.intern(node),
        }
    }

    pub fn number(&mut self, value: Rational) -> Ref {
        self.intern(Node::Sum(value, Vec::new()))
    }

    /// A sum of several terms is kept as a number plus a multiple of a *form*, which all such sums share.
    pub fn sum(&mut self, mut constant: Rational, mut parts: Vec<(Rational, Ref)>) -> Ref {
        let (mut flat, mut bits) = (Vec::new(), 0);
        while let Some((weight, part)) = parts.pop() {
            bits += 512 + rational::bits(&weight);
            if bits > MAX_SUM_BITS || rational::bits(&constant) > MAX_NUMBER_BITS {
                return self.overflow();
            }
            match self.node(part) {
                Node::Sum(own, summands) if summands.len() <= MAX_FLATTENED => {
                    constant += &weight * own;
                    parts.extend(summands.iter().map(|(c, term)| (&weight * c, *term)));
                }
                _ => flat.push((weight, part)),
            }
        }
        self.work += bits as u64 / 4;
        flat.sort_by_key(|&(_, term)| term);
        let mut bits = 0;
        flat.dedup_by(|later, kept| {
            later.1 == kept.1 && {
                bits = bits.max(rational::bits(&kept.0));
                if bits <= MAX_NUMBER_BITS {
                    kept.0 += &later.0;
                }
                true
            }
        });
        if bits > MAX_NUMBER_BITS {
            return self.overflow();
        }
        flat.retain(|(weight, _)| !weight.is_zero());
        if let [(lead, _), _, ..] = &flat[..] {
            // A form over integers has coprime coefficients. In any other the first is 1.
            let is_integer = flat.iter().all(|&(_, term)| self.is_integer(term));
            let most = MAX_NUMBER_BITS.min(MAX_SUM_BITS / flat.len());
            let refine = |unit, (c, _): &(Rational, Ref)| {
                Some(gcd(&unit, c)).filter(|unit| rational::bits(unit) <= most)
            };
            let size = flat.iter().filter(|_| is_integer).try_fold(lead.clone().abs(), refine);
            let Some(size) = size.filter(|size| rational::bits(size) <= most) else { return self.overflow() };
            let unit = if rational::is_negative(lead) { -size } else { size };
            let form = self.intern(Node::Sum(
                Rational::ZERO,
                flat.into_iter().map(|(c, term)| (c / &unit, term)).collect(),
            ));
            flat = vec![(unit, form)];
        }
        match &flat[..] {
            [(weight, only)] if weight.is_one() && constant.is_zero() => *only,
            _ => self.intern(Node::Sum(constant, flat)),
        }
    }

    /// Stands in for a term that is too large to build. From now on nothing [`fits`](Self::fits).
    fn overflow(&mut self) -> Ref {
        self.weight = self.weight.max(MAX_WEIGHT + 1);
        ZERO
    }

    pub fn minus(&mut self, a: Ref, b: Ref) -> Ref {
        self.sum(Rational::ZERO, vec![(Rational::ONE, a), (Rational::NEG_ONE, b)])
    }

    pub fn product(&mut self, parts: Vec<(Ref, u32)>) -> Ref {
        let (mut weight, mut flat) = (Rational::ONE, Vec::new());
        for (mut part, n) in parts.into_iter().filter(|&(_, n)| n > 0) {
            let scaled = match self.node(part) {
                Node::Sum(value, summands) if summands.is_empty() => Some((value, ONE)),
                Node::Sum(constant, summands) if constant.is_zero() && summands.len() == 1 => {
                    Some((&summands[0].0, summands[0].1))
                }
                _ => None,
            };
            if let Some((scale, rest)) = scaled
                && let Some(power) =
                    rational::power(scale, n as i32).filter(|_| rational::bits(&weight) <= MAX_BITS)
            {
                (weight, part) = (weight * power, rest);
            }
            match self.node(part) {
                _ if part == ONE => {}
                Node::Product(factors)
                    if factors.len() <= MAX_FLATTENED && factors.iter().all(|&(_, m)| m * n <= MAX_POWER) =>
                {
                    flat.extend(factors.iter().map(|&(factor, m)| (factor, m * n)));
                }
                _ => flat.push((part, n)),
            }
        }
        flat.sort_unstable();
        flat.dedup_by(|later, kept| {
            later.0 == kept.0 && later.1 + kept.1 <= MAX_POWER && {
                kept.1 += later.1;
                true
            }
        });
        let product = match flat[..] {
            [] => ONE,
            [(only, 1)] => only,
            _ => self.intern(Node::Product(flat)),
        };
        self.sum(Rational::ZERO, vec![(weight, product)])
    }

    /// Comparisons that differ only by a constant factor, or in the side that a number is on, are one.
    pub fn compare(&mut self, mut term: Ref, mut comparison: Comparison, mut limit: Rational) -> Ref {
        match self.node(term) {
            Node::Sum(value, summands) if summands.is_empty() => {
                let holds = *value == limit
                    || comparison == if *value < limit { Comparison::AtMost } else { Comparison::AtLeast };
                return TRUE.negated_if(!holds);
            }
            Node::Sum(constant, summands) if let [(weight, only)] = &summands[..] => {
                (term, limit) = (*only, (limit - constant) / weight);
                comparison = match comparison {
                    Comparison::AtMost if rational::is_negative(weight) => Comparison::AtLeast,
                    Comparison::AtLeast if rational::is_negative(weight) => Comparison::AtMost,
                    same => same,
                };
            }
            _ => {}
        }
        let is_integer = self.is_integer(term);
        match comparison {
            Comparison::AtMost if is_integer => {
                self.intern(Node::Compare(term, comparison, limit.floor().into()))
            }
            Comparison::AtLeast if is_integer => !self.intern(Node::Compare(
                term,
                Comparison::AtMost,
                Rational::from(limit.ceil()) - Rational::ONE,
            )),
            _ if is_integer && !limit.is_int() => FALSE,
            _ => self.intern(Node::Compare(term, comparison, limit)),
        }
    }

    /// That `term` stands so to zero.
    pub fn sign(&mut self, term: Ref, comparison: Comparison) -> Ref {
        self.compare(term, comparison, Rational::ZERO)
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Ref>) -> Ref {
        let mut parts: Vec<Ref> = parts.into_iter().filter(|&part| part != TRUE).collect();
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [only] => only,
            _ if parts.first() == Some(&FALSE) || parts.windows(2).any(|pair| pair[0] == !pair[1]) => FALSE,
            _ => self.intern(Node::And(parts)),
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Ref>) -> Ref {
        !self.and(parts.into_iter().map(|part| !part))
    }

    /// `root` with the nodes in `images` replaced, which then holds the image of each node that was rebuilt.
    /// With a `level`, only what has a free variable of that level is entered.
    pub fn rewrite(
        &mut self,
        root: Ref,
        images: &mut FxHashMap<Ref, Ref>,
        level: Option<u8>,
    ) -> Result<Ref, Flaw> {
        let is_open =
            |graph: &Self, term| level.is_none_or(|level| graph.free_levels(term) >> level & 1 == 1);
        for term in self.below([root], |term| !images.contains_key(&term) && is_open(self, term)) {
            if !images.contains_key(&term)
                && is_open(self, term)
                && !matches!(self.node(term), Node::Skolem { .. })
            {
                let node = self.node(term).map(|child| *images.get(&child).unwrap_or(&child));
                images.insert(term, if node == *self.node(term) { term } else { self.build(node) });
                self.fits()?;
            }
        }
        Ok(images.get(&root.plain()).map_or(root, |image| image.negated_if(root.is_negated())))
    }

    /// The variables that a `Forall` binds, each with its index.
    pub fn variables(&self, forall: Ref) -> Result<Vec<(Ref, u32)>, Flaw> {
        let (&Node::Forall(level, body), false) = (self.node(forall), forall.is_negated()) else {
            return Err(Flaw::NotForall);
        };
        let own = |term: Ref| match *self.node(term) {
            Node::Variable { level: own, index, .. } if own == level => Some((term, index)),
            _ => None,
        };
        Ok(self
            .below([body], |term| self.free_levels(term) >> level & 1 == 1)
            .into_iter()
            .filter_map(own)
            .collect())
    }

    /// The body of a closed `Forall`, with a closed term for each variable and its index.
    pub fn instantiate(
        &mut self,
        forall: Ref,
        mut value: impl FnMut(&mut Self, Ref, u32) -> Option<Ref>,
    ) -> Result<Ref, Flaw> {
        let mut images = FxHashMap::default();
        for (variable, index) in self.variables(forall)? {
            let value = value(self, variable, index)
                .filter(|&value| self.is_integer(value) || !self.is_integer(variable));
            images.insert(variable, value.ok_or(Flaw::Value)?);
        }
        let &Node::Forall(level, body) = self.node(forall) else { return Err(Flaw::NotForall) };
        self.rewrite(body, &mut images, Some(level))
    }

    fn intern(&mut self, node: Node) -> Ref {
        node.for_each_ref(|_| self.work += 50);
        let (index, is_new) = self.nodes.insert_full(node);
        if is_new {
            let (node, mut levels) = (&self.nodes[index], 0);
            node.for_each_ref(|child| {
                (levels, self.weight) = (levels | self.facts[child.index()].0, self.weight + 64);
                self.edges += 1;
            });
            // Arithmetic on a long number takes quadratic time, so it weighs as much.
            let weigh =
                |number: &Rational| rational::bits(number) / 8 + (rational::bits(number).pow(2) >> 16);
            let numbers: Vec<&Rational> = match node {
                Node::Sum(constant, summands) => {
                    [constant].into_iter().chain(summands.iter().map(|(c, _)| c)).collect()
                }
                Node::Compare(_, _, limit) => vec![limit],
                _ => Vec::new(),
            };
            self.weight += 200 + numbers.iter().copied().map(weigh).sum::<usize>();
            self.numbers.push(numbers.into_iter().map(Range::around).collect());
            let facts = match *node {
                Node::Constant { is_integer, .. } | Node::Skolem { is_integer, .. } => (levels, is_integer),
                Node::Variable { level, is_integer, .. } => (1 << level, is_integer),
                Node::Forall(level, _) => (levels & !(1 << level), false),
                Node::Sum(ref constant, ref summands) => (
                    levels,
                    constant.is_int() && summands.iter().all(|(c, a)| c.is_int() && self.is_integer(*a)),
                ),
                Node::Product(ref factors) => (levels, factors.iter().all(|&(a, _)| self.is_integer(a))),
                Node::Call(function, a) => {
                    (levels, function == Function::Floor || (function == Function::Abs && self.is_integer(a)))
                }
                Node::Max(a, b) | Node::Ite(_, a, b) => (levels, self.is_integer(a) && self.is_integer(b)),
                _ => (levels, false),
            };
            self.facts.push(facts);
        }
        Ref::new(index)
    }
}

/// The greatest number of which both are multiples.
fn gcd(a: &Rational, b: &Rational) -> Rational {
    let shared: UBig = a.denominator().gcd(b.denominator());
    Rational::from_parts(a.numerator().gcd(b.numerator()).into(), a.denominator() / shared * b.denominator())
}
