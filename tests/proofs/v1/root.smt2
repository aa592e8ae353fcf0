; The square root of 2 is a counterexample, though no rational number is.
(assert (forall ((x Real [0, 2])) (=> (= (* x x) 2) (> x 1.5))))
(check-sat)
