; The forall passes over the pole at zero.
(declare-const x Real [0, 2])
(assert (forall ((y Real [-1, 1])) (>= (abs (/ x y)) 0.5)))
(check-sat)
