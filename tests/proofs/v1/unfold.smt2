; A floor, a maximum and a remainder stand for their definitions.
(declare-const x Real)
(declare-const y Real)
(declare-const n Int)
(assert (or (> (to_int x) x) (< (max x y) y) (< (abs x) x) (> (mod n 3) 2)))
(check-sat)
