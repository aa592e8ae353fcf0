//! A quadratic Lyapunov function for a damped pendulum, proved with no weakening.

use efsolve::{Answer, Error, Options, Solver};

const PROBLEM: &str = "
    (declare-const a Real [-100, 100])
    (declare-const b Real [-100, 100])
    (declare-const c Real [-100, 100])
    (define-fun V ((x Real) (v Real)) Real (+ (* a x x) (* b x v) (* c v v)))
    ; The derivative of V along x' = v, v' = -sin x - v.
    (define-fun dV ((x Real) (v Real)) Real
      (+ (* (+ (* 2 a x) (* b v)) v)
         (* (+ (* b x) (* 2 c v)) (- (- (sin x)) v))))
    (assert (forall ((x Real [-1, 1]) (v Real [-1, 1]))
      (=> (<= 0.01 (+ (* x x) (* v v)) 1)
          (and (> (V x v) 0) (< (dV x v) 0)))))";

fn main() -> Result<(), Error> {
    let mut solver = Solver::new(Options::default().exact(true).check(true))?;
    solver.load(PROBLEM)?;
    match solver.check() {
        Answer::Sat(witness) => {
            println!("V = a x² + b x v + c v², with");
            witness.iter().for_each(|(name, value)| println!("  {name} = {value}"));
        }
        Answer::Unknown(reason) => println!("undecided: {reason}"),
        other => println!("{other}"),
    }
    Ok(())
}
