//! The least degree at which a polynomial stays within 0.01 of eˣ on [0, 1]. The problem is built as
//! terms, and each degree is tried on a level of its own.

use efsolve::{Error, Options, Solver, Sort};

fn main() -> Result<(), Error> {
    let mut solver = Solver::new(Options::default().delta(1e-5))?;
    let x = solver.variable("x", Sort::Real);
    let (zero, one, tolerance) = (solver.number(0.0)?, solver.number(1.0)?, solver.parse("0.01")?);
    let in_range = solver.apply("<=", &[zero, x, one])?;
    let target = solver.apply("exp", &[x])?;

    for degree in 0..5 {
        solver.push();
        let mut polynomial = zero;
        for power in (0..=degree).rev() {
            let coefficient = solver.declare(&format!("c{power}"), Sort::Real)?;
            solver.load(format!("(assert (<= -10 c{power} 10))"))?;
            let shifted = solver.apply("*", &[polynomial, x])?;
            polynomial = solver.apply("+", &[shifted, coefficient])?;
        }
        let difference = solver.apply("-", &[polynomial, target])?;
        let error = solver.apply("abs", &[difference])?;
        let is_close = solver.apply("<=", &[error, tolerance])?;
        let body = solver.apply("=>", &[in_range, is_close])?;
        let everywhere = solver.forall(&[x], body)?;
        solver.assert(everywhere)?;

        let answer = solver.check();
        println!("degree {degree}: {answer}");
        if let Some(witness) = answer.witness() {
            witness.iter().for_each(|(name, value)| println!("  {name} = {:.4}", value.to_f64()));
            break;
        }
        solver.pop()?;
    }
    Ok(())
}
