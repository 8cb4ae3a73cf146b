; dutyproof obligation 00004-look-ahead-garbage.smt2
; Workflow: buyer + shop
;
; Run: nothing has happened yet.
;
; Question (look-ahead): can any run from here reach a state where a token is left over at the end?
; sat: the model counts the firings of such a run. It is believed once they are put in order and
;   replayed.
; unsat: no run of any length does; the whole subtree is closed for this question.
;
; Any run changes the marking by the sum of its firings (the state equation), and no constraint
;   depends on the order of tasks. A variable that no run writes twice is read before or after that
;   write. So every run to such a state gives a model of this file.

(set-info :smt-lib-version 2.6)
(set-option :produce-models true)
(set-logic QF_LIA)

; ---- The run: how often each transition fires, and the tokens that this leaves
(declare-const |firings of order| Int)
(declare-const |firings of pay| Int)
(declare-const |firings of deliver| Int)
(declare-const |firings of getGoods| Int)
(declare-const |firings of getOrder| Int)
(declare-const |firings of getMoney| Int)
(define-fun |tokens buyer.start at the end| () Int (- 1 |firings of order|))
(define-fun |tokens pay.ready at the end| () Int (- |firings of order| |firings of pay|))
(define-fun |tokens getGoods.ready at the end| () Int (- |firings of pay| |firings of getGoods|))
(define-fun |tokens shop.start at the end| () Int (- 1 |firings of getOrder|))
(define-fun |tokens getMoney.ready at the end| () Int
  (- |firings of getOrder| |firings of getMoney|))
(define-fun |tokens deliver.ready at the end| () Int (- |firings of getMoney| |firings of deliver|))
(define-fun |tokens order.message at the end| () Int (- |firings of order| |firings of getOrder|))
(define-fun |tokens pay.message at the end| () Int (- |firings of pay| |firings of getMoney|))
(define-fun |tokens deliver.message at the end| () Int
  (- |firings of deliver| |firings of getGoods|))
(assert (!
  (and
    (>= |firings of order| 0)
    (>= |firings of pay| 0)
    (>= |firings of deliver| 0)
    (>= |firings of getGoods| 0)
    (>= |firings of getOrder| 0)
    (>= |firings of getMoney| 0))
  :named |run: no transition fires less than never|))
(assert (!
  (and
    (>= |tokens buyer.start at the end| 0)
    (>= |firings of getGoods| 0)
    (>= |tokens pay.ready at the end| 0)
    (>= |tokens getGoods.ready at the end| 0)
    (>= |tokens shop.start at the end| 0)
    (>= |firings of deliver| 0)
    (>= |tokens getMoney.ready at the end| 0)
    (>= |tokens deliver.ready at the end| 0)
    (>= |tokens order.message at the end| 0)
    (>= |tokens pay.message at the end| 0)
    (>= |tokens deliver.message at the end| 0))
  :named |run: no place ends in debt|))

; ---- The question
(assert (!
  (or
    (>= |firings of getGoods| 2)
    (>= |firings of deliver| 2)
    (and
      (or
        (>= |tokens order.message at the end| 1)
        (>= |tokens pay.message at the end| 1)
        (>= |tokens deliver.message at the end| 1))
      (or (>= |firings of getGoods| 1) (>= |firings of deliver| 1))
      (not (>= |tokens buyer.start at the end| 1))
      (not (>= |tokens pay.ready at the end| 1))
      (not (>= |tokens getGoods.ready at the end| 1))
      (not (>= |tokens getMoney.ready at the end| 1))
      (not (>= |tokens deliver.ready at the end| 1))
      (not (and (>= |tokens shop.start at the end| 1) (>= |tokens order.message at the end| 1)))))
  :named |question: garbage|))

(check-sat)
