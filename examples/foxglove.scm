;;; A flower spike. A signal climbs the stem, one node in each step, and opens the buds that it passes.
;;;
;;;   eisenmesh export foxglove.scm -o foxglove.glb
;;;   eisenmesh export foxglove.scm -o young.png --iterations 30

(define iterations 60)
(define leaves 13)            ; nodes that bear a leaf; those above bear flowers
(define delay 22)             ; steps until the signal sets off
(define hue 305)

;;; What any herb does.

(define-rule herb (leaf age) `((leaf ,(min 44 (add1 age)))))

(define-render-rule herb (node length . _)
  (color "#5d8f3c")
  (tube length)
  (grow 0.975))

(define-render-rule herb (leaf age)
  (pitch 35)
  (do ((part 0 (+ part 1))) ((= part 7))
    (let ((size (/ (max age 4) 40)))
      (hsv (+ 100 (* 2 part)) 0.62 (+ 0.42 (* 0.025 part)))
      (move-forward (* 0.17 size))
      (place 'sphere (* size 0.8 (sin (* 0.36 (+ part 1)))) (* size 0.85) 0.07)
      (move-forward (* 0.17 size))
      (pitch 11))))

;;; The foxglove itself.

(define-rule foxglove (root time)
  (if (= time 0)
      '((root 1) (apex 0))
      `((root ,(add1 time)))))

(define-rule foxglove (apex n)
  `((node ,(if (< n leaves) 0.13 (- 0.3 (* 0.0035 n))) #f)
    (branch (roll ,(* n 137.5)) ,(if (< n leaves) `(leaf ,(- n)) '(bud)))
    (apex ,(add1 n))))

;; Branches are passed over, so a node's previous module is the node below it.
(define-rule foxglove (node length open?)
  (context
   (((root time) * : (> time delay)) `((node ,length #t)))
   (((node _ below-open?) * : below-open?) `((node ,length #t)))))

;; A state variable carries the signal from a node into its branch, past the `roll`.
(define-state 'signal #f)

(define-rule foxglove (roll angle)
  (context (((node _ open?) *) (set-state 'signal open?))))

(define-rule foxglove (bud) (when (get-state 'signal) '((bell 1))))
(define-rule foxglove (bell age) (when (< age 12) `((bell ,(add1 age)))))

(define-l-system foxglove (herb) (root 0))

(define (stalk angle length)
  (pitch angle)
  (thickness 0.022)
  (color "#6fa04a")
  (tube length))

(define-render-rule foxglove (bud)
  (stalk 50 0.16)
  (hsv 85 0.35 0.8)
  (place 'sphere 0.13 0.26 0.13))

(define-render-rule foxglove (bell age)
  (let ((size (+ 0.3 (* 0.05 age))))
    (stalk 60 0.22)
    (pitch (* 5.5 age))
    (hsv hue (+ 0.2 (* 0.033 age)) 0.88)
    (move-forward (* 0.3 size))
    (place 'sphere (* 0.4 size) (* 0.8 size) (* 0.4 size))
    (move-forward (* 0.2 size))
    (pitch 180)
    (place 'cone (* 0.56 size) (* 0.8 size) (* 0.56 size))
    (move-forward (* -0.4 size))
    (hsv hue 0.2 1)
    (place 'torus (* 0.66 size) (* 0.12 size) (* 0.66 size))))

(thickness 0.11)
