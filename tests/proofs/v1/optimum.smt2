; The second bound holds where the first objective is at its best.
(declare-const x Real [0, 4])
(declare-const y Real [0, 4])
(assert (>= (exp x) 2))
(assert (<= y (+ x 1)))
(minimize x)
(maximize y)
(check-sat)
