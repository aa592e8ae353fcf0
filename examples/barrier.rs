//! A barrier certificate for a damped pendulum: wherever B is zero, the flow points inward.

use efsolve::{Answer, Error, Options, Solver};

const PROBLEM: &str = "
    (declare-const a Real [0.1, 4])
    (declare-const b Real [-2, 2])
    (declare-const c Real [0.1, 4])
    (define-fun B ((x Real) (v Real)) Real (- (+ (* a x x) (* b x v) (* c v v)) 1))
    (define-fun rate ((x Real) (v Real)) Real
      (+ (* (+ (* 2 a x) (* b v)) v)
         (* (+ (* b x) (* 2 c v)) (- (- (sin x)) v))))
    (assert (forall ((x Real [-3, 3]) (v Real [-3, 3]))
      (and (=> (and (<= -0.5 x 0.5) (<= -0.5 v 0.5)) (<= (B x v) -0.1))
           (=> (or (<= x -2) (>= x 2) (<= v -2) (>= v 2)) (>= (B x v) 0.1))
           (=> (= (B x v) 0) (<= (rate x v) -0.1)))))";

fn main() -> Result<(), Error> {
    let mut solver = Solver::new(Options::default().exact(true))?;
    solver.load(PROBLEM)?;
    match solver.check() {
        Answer::Sat(witness) => {
            println!("B = a x² + b x v + c v² - 1, with");
            witness.iter().for_each(|(name, value)| println!("  {name} = {value}"));
        }
        Answer::Unknown(reason) => println!("undecided: {reason}"),
        other => println!("{other}"),
    }
    Ok(())
}
