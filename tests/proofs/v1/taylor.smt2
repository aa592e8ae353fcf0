; The terms cancel to third order, so intervals alone would need many boxes.
(declare-const x Real [-0.5, 0.5])
(declare-const y Real [-0.5, 0.5])
(assert (> (- (sin (+ x y)) (* (sin x) (cos y)) (* (cos x) (sin y))) 0.01))
(check-sat)
