; exp x is at least 1 + x.
(declare-const x Real [-0.5, 0.5])
(assert (< (- (exp x) x) 0.9))
(check-sat)
