; A product of neighbouring integers is not negative.
(declare-const x Real [-1, 1])
(declare-const n Int [0, 3])
(assert (< (+ (* x x) (* n (- n 1))) (- (abs x) 1)))
(check-sat)
