;;; Every tip forks in two in each step, so N steps give 2^N - 1 stems.

(define iterations 13)

(define-rule tree (tip length)
  `((stem ,length)
    (grow 0.7)
    (branch (turn 40) (tip ,(* length 0.65)))
    (roll ,(random-normal 100 25))
    (tip ,(* length 0.8))))

(define-l-system tree () (tip 1))
(define-render-rule (stem length) (tube length))

(thickness 0.1)
(color "#5b3a22")
