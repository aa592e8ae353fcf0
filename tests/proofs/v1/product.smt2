; x y is at least x + y - 1.
(declare-const x Real [0, 1])
(declare-const y Real [0, 1])
(assert (< (- (* x y) x y) -1.1))
(check-sat)
