; A bound across a removable singularity.
(set-option :precision 0.0001)
(declare-const c Real [0, 1.01])
(assert (forall ((y Real [-5, 5])) (<= (/ (sin y) y) c)))
(check-sat)
