; With --undefined unspecified, each term has a value everywhere.
(declare-const x Real)
(assert (or (> (/ 1 x) (+ 1 (* 2 (/ 1 x)) (abs (/ 1 x)))) (> (atan2 x 1) real.pi) (< (^ 2 x) (- 1))))
(check-sat)
