//! The weakest actuator that holds an unstable state: for each state, some input meets every disturbance.

use efsolve::{Error, Options, Solver};

const PROBLEM: &str = "
    (declare-const limit Real [0, 2])
    (assert (forall ((x Real [-1, 1]))
      (exists ((u Real [-2, 2]))
        (and (<= (abs u) limit)
             (forall ((w Real [-0.1, 0.1]))
               (<= (abs (+ x (* 0.5 (sin x)) u w)) 1))))))
    (minimize limit)";

fn main() -> Result<(), Error> {
    let mut solver = Solver::new(Options::default())?;
    solver.load(PROBLEM)?;
    println!("{}", solver.check());
    let (lower, upper) = solver.objective_bounds()[0];
    println!("the least limit on the input is between {lower} and {upper}");
    Ok(())
}
