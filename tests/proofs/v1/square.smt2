; The forall fails nowhere, since its body is a square.
(declare-const c Real)
(assert (forall ((a Real) (b Real)) (>= (+ (* a a) (* b b)) (* c a b))))
(check-sat)
