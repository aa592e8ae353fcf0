; The sum is at most zero only at x = 1/3 and y = 0.
(declare-const x Real [0, 1])
(declare-const y Real [-1, 1])
(assert (<= (+ (* (- x (/ 1 3)) (+ y (sin (- x (/ 1 3))))) (* y (tanh y))) 0))
(assert (distinct y 0))
(check-sat)
