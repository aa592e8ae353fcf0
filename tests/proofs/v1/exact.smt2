; With --exact, a quotient by zero is some number.
(declare-const x Real [1, 3])
(push)
(assert (forall ((y Real [0, 1])) (< (* y y) x)))
(check-sat)
(pop)
(assert (distinct (/ x 0) (/ x 0)))
(check-sat)
