//! Stating a problem as terms.

use super::stack::Stamp;
use super::{Cause, Error, Solver};
use crate::syntax::{self, Mistake, Passage, Sense};
use crate::term::{self, Quantifier, Sort, rational};

/// A handle on a term. It is good in the solver that returned it, until the level that was then
/// innermost is popped; any other use is an error.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    index: term::Term,
    level: Stamp,
}

/// ```
/// use efsolve::{Options, Solver, Sort};
///
/// // The least c that is above y · cos y for every y in [0, 2].
/// let mut solver = Solver::new(Options::default())?;
/// let c = solver.declare("c", Sort::Real)?;
/// let y = solver.variable("y", Sort::Real);
/// let (zero, two) = (solver.number(0.0)?, solver.number(2.0)?);
/// let in_range = solver.apply("<=", &[zero, y, two])?;
/// let cosine = solver.apply("cos", &[y])?;
/// let product = solver.apply("*", &[y, cosine])?;
/// let below = solver.apply("<=", &[product, c])?;
/// let body = solver.apply("=>", &[in_range, below])?;
/// let everywhere = solver.forall(&[y], body)?;
/// solver.assert(everywhere)?;
/// solver.minimize(c)?;
/// let c = solver.check().witness().unwrap().get("c").unwrap().to_f64();
/// assert!((c - 0.5611).abs() < 0.002);
/// # Ok::<(), efsolve::Error>(())
/// ```
impl Solver {
    /// Declares a constant, for which a witness has a value. Scripts can use its name.
    ///
    /// # Errors
    ///
    /// If the name is taken.
    pub fn declare(&mut self, name: &str, sort: Sort) -> Result<Term, Error> {
        let constant = self.stack.scope.attempt(|scope| scope.declare(name, sort))?;
        Ok(self.handle(constant))
    }

    /// A new variable, to be bound by [`forall`](Self::forall) or [`exists`](Self::exists). Where it is
    /// left free, it is an unknown that no witness lists.
    pub fn variable(&mut self, name: &str, sort: Sort) -> Term {
        let terms = &mut self.stack.scope.terms;
        let var = terms.new_var(name, sort);
        let variable = terms.var(var);
        self.handle(variable)
    }

    /// The exact value of a double. For a decimal such as 1/10, use [`parse`](Self::parse).
    ///
    /// # Errors
    ///
    /// If the double is not finite.
    pub fn number(&mut self, value: f64) -> Result<Term, Error> {
        if !value.is_finite() {
            return Err(Mistake::Malformed(value.to_string().as_str().into()).into());
        }
        let number = self.stack.scope.terms.number(rational::from_f64(value), Sort::Real);
        Ok(self.handle(number))
    }

    /// Reads one SMT-LIB term over the declared and defined names.
    ///
    /// # Errors
    ///
    /// If the text is not one well-sorted term.
    pub fn parse(&mut self, text: &str) -> Result<Term, Error> {
        let parsed = syntax::parse_term(text, &mut self.stack.scope);
        Ok(self.handle(parsed.map_err(|fault| Passage::whole(text).locate(fault))?))
    }

    /// Applies a built-in or defined function, named as in SMT-LIB: `"+"`, `"<="`, `"and"`, `"sin"`.
    ///
    /// # Errors
    ///
    /// If there is no such function, or the arguments do not fit it.
    pub fn apply(&mut self, function: &str, arguments: &[Term]) -> Result<Term, Error> {
        let arguments = arguments.iter().map(|&term| self.index(term)).collect::<Result<Vec<_>, _>>()?;
        let result = self.stack.scope.attempt(|scope| scope.apply(function, &arguments))?;
        Ok(self.handle(result))
    }

    /// The formula that `body` holds for all values of the variables. State their range as a premise.
    ///
    /// # Errors
    ///
    /// If `body` is not a formula, or one of `variables` is not a variable.
    pub fn forall(&mut self, variables: &[Term], body: Term) -> Result<Term, Error> {
        self.quantify(Quantifier::Forall, variables, body)
    }

    /// The formula that `body` holds for some values of the variables.
    ///
    /// # Errors
    ///
    /// As for [`forall`](Self::forall).
    pub fn exists(&mut self, variables: &[Term], body: Term) -> Result<Term, Error> {
        self.quantify(Quantifier::Exists, variables, body)
    }

    /// Adds a formula to the innermost level.
    ///
    /// # Errors
    ///
    /// If the term is not a formula.
    pub fn assert(&mut self, formula: Term) -> Result<(), Error> {
        self.index_like(formula, Sort::Bool).map(|formula| self.stack.assert(formula, None, "", false))
    }

    /// Asks for a witness at which a term is least, within δ. Earlier objectives take priority.
    ///
    /// # Errors
    ///
    /// If the term is not a number.
    pub fn minimize(&mut self, objective: Term) -> Result<(), Error> {
        self.index_like(objective, Sort::Real).map(|term| self.stack.optimize(Sense::Minimize, term, ""))
    }

    /// Asks for a witness at which a term is greatest, within δ. Earlier objectives take priority.
    ///
    /// # Errors
    ///
    /// If the term is not a number.
    pub fn maximize(&mut self, objective: Term) -> Result<(), Error> {
        self.index_like(objective, Sort::Real).map(|term| self.stack.optimize(Sense::Maximize, term, ""))
    }

    /// A quantifier owns its variables, so it gets copies of the caller's, which stay free for reuse.
    fn quantify(&mut self, quantifier: Quantifier, variables: &[Term], body: Term) -> Result<Term, Error> {
        let body = self.index_like(body, Sort::Bool)?;
        let (mut own, mut renaming) = (Vec::new(), Vec::new());
        for &variable in variables {
            let variable = self.index(variable)?;
            let terms = &mut self.stack.scope.terms;
            let var = terms.as_var(variable).ok_or(Error(Cause::NotAVariable))?;
            let name = terms.name(var).to_owned();
            let copy = terms.new_var(&name, terms.var_sort(var));
            own.push(copy);
            renaming.push((var, terms.var(copy)));
        }
        let terms = &mut self.stack.scope.terms;
        let body = terms.substitute(body, &renaming);
        let formula = if own.is_empty() { body } else { terms.bind(quantifier, &own, body) };
        Ok(self.handle(formula))
    }

    fn handle(&self, index: term::Term) -> Term {
        Term { index, level: self.stack.stamp() }
    }

    fn index(&self, term: Term) -> Result<term::Term, Error> {
        if self.stack.is_open(term.level) { Ok(term.index) } else { Err(Error(Cause::Stale)) }
    }

    fn index_like(&self, term: Term, sort: Sort) -> Result<term::Term, Error> {
        Ok(self.stack.scope.fit(self.index(term)?, sort)?)
    }
}
