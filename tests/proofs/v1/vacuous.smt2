; Delta empties the premise.
(declare-const x Real [0, 1])
(assert (forall ((y Real [-2, 2])) (=> (= (* y y) 2) (> x (+ 2 y)))))
(check-sat)
