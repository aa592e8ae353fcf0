; Equal arguments give equal values.
(declare-const x Real)
(declare-const y Real)
(assert (= y (+ x 1)))
(assert (< (exp y) (exp (+ x 1))))
(check-sat)
