;;; What every script can use beyond the builtins. It is written in Scheme because it calls procedures, which then
;;; run on the machine's own stack.

(define (fold combine result items)
  (cond ((pair? items) (fold combine (combine (car items) result) (cdr items)))
        ((null? items) result)
        (else (error "a list is needed here, not" items))))

(define (fold-right combine result items)
  (fold combine result (reverse items)))

(define (map procedure items . others)
  (define (each procedure items)
    (reverse (fold (lambda (item done) (cons (procedure item) done)) '() items)))
  (if (null? others)
      (each procedure items)
      (let next ((lists (cons items others)) (done '()))
        (if (every pair? lists)
            (next (each cdr lists) (cons (apply procedure (each car lists)) done))
            (reverse done)))))

(define (for-each procedure items . others)
  (if (null? others)
      (fold (lambda (item _) (procedure item)) #f items)
      (apply map procedure items others))
  (void))

(define (append-map procedure . lists)
  (apply append (apply map procedure lists)))

(define (filter keep? items)
  (reverse (fold (lambda (item kept) (if (keep? item) (cons item kept) kept)) '() items)))

(define (any holds? items)
  (and (not (null? items))
       (or (holds? (car items)) (any holds? (cdr items)))))

(define (every holds? items)
  (or (null? items)
      (if (null? (cdr items))
          (holds? (car items))
          (and (holds? (car items)) (every holds? (cdr items))))))

(define (member item items)
  (cond ((null? items) #f)
        ((equal? item (car items)) items)
        (else (member item (cdr items)))))

(define (assoc key entries) (any (lambda (entry) (and (equal? key (car entry)) entry)) entries))
(define (assv key entries) (any (lambda (entry) (and (eqv? key (car entry)) entry)) entries))
(define (assq key entries) (assv key entries))
(define (last items) (car (reverse items)))
