; No constant is within 0.4 of the square over the whole range.
(declare-const c Real [-2, 2])
(assert (forall ((y Real [0, 1])) (<= (abs (- (* y y) c)) 0.4)))
(check-sat)
