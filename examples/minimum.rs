//! The global minimum of a function with many local ones, with proved bounds.

use efsolve::{Error, Options, Solver};

fn main() -> Result<(), Error> {
    let mut solver = Solver::new(Options::default().delta(1e-6))?;
    solver.load(
        "(declare-const x Real [2.7, 7.5])
         (minimize (+ (sin x) (sin (* (/ 10 3) x))))",
    )?;
    let answer = solver.check();
    println!("{answer}");
    for (name, value) in answer.witness().iter().flat_map(|witness| witness.iter()) {
        println!("{name} = {:.4}", value.to_f64());
    }
    let (lower, upper) = solver.objective_bounds()[0];
    println!("the minimum is between {lower} and {upper}");
    Ok(())
}
