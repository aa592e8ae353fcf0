; The minimum of a quartic with no bounds.
(set-option :precision 0.0001)
(declare-const x Real)
(declare-const y Real)
(minimize (+ (^ x 4) (^ y 4) (* -3 x y) x))
(check-sat)
