;;; A cherry tree in blossom. Every seed grows another one.
;;;
;;;   eisenmesh export cherry.scm -o cherry.glb --seed 3 -D spread=40

(define iterations 9)
(define spread 32)            ; degrees between a limb and its parent
(define shrink 0.78)          ; a limb's length, as a share of its parent's
(define petals "#f7b6cd")

(define (about value) (* value (random-normal 1 0.15)))

;; A limb bends a little in its middle, and tapers towards its end.
(define (limb length)
  `((wood ,(/ length 2)) (roll ,(random 360)) (pitch ,(about 11)) (grow 0.88) (wood ,(/ length 2))))

(define (fork angle girth length)
  `(branch (pitch ,(about angle)) (grow ,girth) (bud ,(about (* length shrink)))))

(define-rule cherry (bud length)
  (append (limb length)
          (probability
           (0.3 (list (fork spread 0.7 length) '(roll 120) (fork spread 0.7 length) '(roll 120)
                      (fork spread 0.7 length)))
           (else `(,(fork (* 1.3 spread) 0.68 length) (pitch ,(about (* -0.6 spread))) (grow 0.85)
                   (bud ,(about (* length shrink))))))))

(define-l-system cherry () (bud 2.2))

(define-render-rule (wood length)
  (color "#54382c")
  (tube length))

;; The buds that are left at the end are the blossoms.
(define-render-rule (bud length)
  (do ((count 0 (+ count 1))) ((= count 3))
    (color (probability (0.6 petals) (0.25 "#ffe3ec") (else "#ec86ad")))
    (move (random-normal 0 0.1) (random-normal 0.04 0.1) (random-normal 0 0.1))
    (place 'icosa (about 0.24))))

(thickness 0.26)
