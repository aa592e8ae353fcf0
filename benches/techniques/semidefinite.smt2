; (x - y)^2 + (y - z)^2 written out, with no bounds. It is flat along a line to infinity.
(set-option :precision 0.0001)
(declare-const x Real)
(declare-const y Real)
(declare-const z Real)
(assert (< (+ (* x x) (* -2 x y) (* 2 y y) (* -2 y z) (* z z)) -0.01))
(check-sat)
