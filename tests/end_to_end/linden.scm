;;; Checks of the Scheme and of the L-system forms. `linden.rs` runs this file, and counts the checks that pass.

(use test linden-scheme)

;;; Reading

(test '(1 -2 0.5 1000.0 0.25) (list +1 -2 .5 1e3 1/4))
(test '(3d-scaling - + ... a.b) (map (lambda (name) name) '[3d-scaling - + ... a.b]))
(test '(#t #t #f) (list (eq? size: #:size) (keyword? size:) (keyword? ':)))
(test '(1 3) '(1 #;(2 2) #| two |# 3))
(test 5 (string-length "é\"\\\n;"))
(test #f (eq? 'Leaf 'leaf))

;;; Numbers

(test '(2 2.5 0.5 -3 6.0) (list (/ 4 2) (/ 5 2) (/ 2) (- 3) (* 2 3.0)))
(test #f (equal? 2 2.0))
(test '(-3 -1 1 -1 0.5) (list (quotient -7 2) (remainder -7 2) (modulo -7 2) (modulo 7 -2) (modulo -1.5 2)))
(test '(1024 0.5 #t) (list (expt 2 10) (expt 2 -1) (inexact? (* 9223372036854775807 2))))
(test '(2.0 -3.0 1.0 7 3) (list (round 2.5) (floor -2.5) (min 1 2.0) (abs -7) (inexact->exact 3.0)))
(test '(#t #f #t) (list (< 1 2 3) (< 1 3 2) (= 2 2.0)))
(test '("2.0" "0.3" "1e+21" "-7") (map number->string (list 2.0 (+ 0.1 0.2) 1e21 -7)))

;;; Variables and control

(define (counter)
  (let ((count 0)) (lambda () (set! count (+ count 1)) count)))
(test '(1 2 1) (let ((a (counter)) (b (counter))) (let* ((x (a)) (y (a))) (list x y (b)))))
(test '(2 1) (let ((a 1) (b 2)) (let ((a b) (b a)) (list a b))))
(test #t (letrec ((even (lambda (n) (or (= n 0) (odd (- n 1))))) (odd (lambda (n) (and (> n 0) (even (- n 1))))))
           (even 100)))
(test 3 (let () (define (a) (b)) (define (b) 3) (a)))
(test 6 ((((lambda (a) (lambda (b) (lambda (c) (+ a b c)))) 1) 2) 3))
(test '((1 (2 3)) ()) (list ((lambda (a . rest) (list a rest)) 1 2 3) ((lambda all all))))
(test '(2 1 0) (map (lambda (get) (get)) (do ((i 0 (+ i 1)) (all '() (cons (lambda () i) all))) ((= i 3) all))))
(test '(b 7 low other) (list (cond ((assv 2 '((1 a) (2 b))) => cadr)) (cond (#f) (7))
                             (case 2 ((1 2) 'low) (else 'other)) (case 'x ((y) 1) (else 'other))))
(test '(#t #f 2 0 yes) (list (and) (or) (and 1 2) (or #f 0) (if '() 'yes 'no)))
(test '(1 2) (let ((if list)) (if 1 2)))
(test '(1 2) (let ((p (make-parameter 1))) (let ((before (p))) (p 2) (list before (p)))))

;;; Lists

(test '(1 2 3 4 . 5) `(1 ,@(list 2 3) ,(+ 2 2) . ,(+ 2 3)))
(test '(a `(b ,(c 3))) `(a `(b ,(c ,(+ 1 2)))))
(test '((0 1 2) (1 3) (5 7)) (list (iota 3) (iota 2 1 2) (map + '(1 2) '(4 5 6))))
(test '(10 10) (list (apply + 1 2 '(3 4)) (apply apply + 1 '((2 3 4)))))
(test '((3 2 1) (1 2 3) (1 3)) (list (fold cons '() '(1 2 3)) (fold-right cons '() '(1 2 3)) (filter odd? '(1 2 3))))
(test '(("b") (c) #f) (list (member "b" '("a" "b")) (list-tail '(a b c) 2) (list? '(1 . 2))))

;; The library goes on using its own `reverse`.
(define (reverse items) 'mine)
(test '(2 3) (map add1 '(1 2)))

;; Recursion that is deep, data that is deep, and enough garbage to be collected many times.
(define (depth n) (if (= n 0) 0 (+ 1 (depth (- n 1)))))
(define (nest n) (do ((n n (- n 1)) (inside '() (list inside))) ((= n 0) inside)))
(test 100000 (depth 100000))
(test #t (equal? (nest 200000) (nest 200000)))
(test 199990000 (apply + (map (lambda (get) (get)) (map (lambda (n) (iota 20) (lambda () n)) (iota 20000)))))

;;; Stepping

(define-rule bush (tip n)
  (when (> n 1) `((stem ,n) (branch (turn 30) (tip ,(- n 1))) (tip ,(- n 1)))))
(define-l-system bush () (tip 2))
(test '(bush (stem 2) (branch (turn 30) (tip 1)) (tip 1)) (step-l-system-times 3 (bush)))
(test (bush) (step-l-system-times 0 (bush)))

(define-rule (gone . _) '())
(define-rule (kept) 'no-list)
(test '(bush (branch) (kept)) (step-l-system '(bush (gone 1 2) (branch (gone)) (kept))))

(define-l-system quoted () (start (+ 1 2)))
(test '(quoted (start (+ 1 2))) (quoted))

;; The class comes first, then its parents in the written order, then `default`. Grandparents do not count.
(define-rule child (a) '((child)))
(define-rule first (a) '((first)))
(define-rule first (b) '((first)))
(define-rule second (b) '((second)))
(define-rule second (c) '((old)))
(define-rule second (c) '((second)))
(define-rule (c) '((default)))
(define-rule (d) '((default)))
(define-rule grandparent (e) '((grandparent)))
(define-l-system first (grandparent) (a))
(define-l-system child (empty first second) (a))
(test '(child (child) (first) (second) (default) (e)) (step-l-system '(child (a) (b) (c) (d) (e))))

;;; Context

(define-l-system near () (x))
(define-rule near (x)
  (context
   (((p n) (q m) : (< n m)) `((rising ,n ,m)))
   (((p) (q)) '((between)))
   ((* (q m)) `((before ,m)))
   (((p n) *) `((after ,n)))
   (else '((alone)))))
(define (near-step . items) (cdr (step-l-system (cons 'near items))))
(test '((p 1) (rising 1 2) (q 2)) (near-step '(p 1) '(x) '(q 2)))
(test '((p 3) (between) (q 2)) (near-step '(p 3) '(x) '(q 2)))
(test '((alone) (alone)) (near-step '(x) '(x)))
(test '((p 1) (branch (r)) (branch (after 1)) (after 1)) (near-step '(p 1) '(branch (r)) '(branch (x)) '(x)))
(test '((before 1) (branch) (branch (r)) (branch (q 1)) (q 2))
      (near-step '(x) '(branch) '(branch (r)) '(branch (q 1)) '(q 2)))
(test '((before 1) (branch (q 1))) (near-step '(x) '(branch (q 1))))
(test '((branch (alone)) (q 1)) (near-step '(branch (x)) '(q 1)))
(test '((alone) (branch (branch (q 1)))) (near-step '(x) '(branch (branch (q 1)))))

(define-rule near (look) `((saw ,(get-state 'previous) ,(get-state 'next))))
(test '(saw #f ((b 1) (f 2) g 3)) (car (near-step '(look) '(branch (b 1)) '(branch (f 2)) '(g 3))))
(test '(#t #t #f #f) (list (next? '((b 1) g 3) 'b) (next? '((b 1) g 3) 'g) (next? #f 'g) (previous? '(b 1) 'g)))

;;; Probability

(define draws (map (lambda (_) (probability (0.1 'rare) ((/ 6 10) 'common) (else 'other))) (iota 5000)))
(define (tenths name) (round (/ (length (filter (lambda (drawn) (eq? drawn name)) draws)) 500.0)))
(test '(1.0 6.0 3.0) (map tenths '(rare common other)))
(test (void) (probability (0 'never)))

;;; State and rendering

(define-state 'level 0)
(define-rule near (up) (set-state 'level (+ (get-state 'level) 1)) `((at ,(get-state 'level))))
(test '((at 1) (branch (at 2) (at 3)) (at 2)) (near-step '(up) '(branch (up) (up)) '(up)))
(test 0 (get-state 'level))

(define (position) (list-tail (transform-matrix) 12))
(define-render-rule (note) (render-target (cons (cons (thickness) (position)) (render-target))))
(thickness 2)
(test '((2 0.0 1.0 0.0 1.0) (1.0 -3.0 1.0 0.0 1.0))
      (render-l-system '(near (move-forward 1) (unknown) (branch (turn 90) (grow 0.5) (move 0 3 0) (note)) (note)) '()))
(test '(#f (0.0 0.0 0.0 1.0)) (list (render-target) (position)))

(define start (transform-matrix))
(pitch 90)
(move-forward 2)
(roll 90)
(move 0 0 5)
(test '(5.0 0.0 2.0 1.0) (position))
(test '(0.0 1.0 0.0 0.0 0.0 0.0 1.0 0.0 1.0 0.0 0.0 0.0 0.0 0.0 0.0 1.0) (rotation-matrix))
(set-state 'transform-matrix start)
(test start (transform-matrix))

(test-exit)
(error "`test-exit` ends the script")
