; The witness leans on delta.
(declare-const x Real [0, 2])
(declare-const n Int)
(declare-const p Bool)
(assert (and p (= (* x x) 2) (< 2 n 4)))
(assert (forall ((y Real [0, 3])) (<= (sin y) x)))
(check-sat)
