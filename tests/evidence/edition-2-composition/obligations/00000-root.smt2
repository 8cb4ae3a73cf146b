; dutyproof obligation 00000-root.smt2
; Workflow: buyer + shop
;
; Run: nothing has happened yet.
;
; Question: is there a state to start from? This also checks that the axioms agree with each other.
; sat: there is; this is the root of the tree.
; unsat: the axioms contradict each other, and would prove anything. No verdict is given.

(set-info :smt-lib-version 2.6)
(set-option :produce-models true)
(set-logic QF_LIA)

; ---- The tokens: |tokens p @n| is how many place p holds after n steps
(declare-const |tokens buyer.start @0| Int)
(declare-const |tokens buyer.end @0| Int)
(declare-const |tokens pay.ready @0| Int)
(declare-const |tokens getGoods.ready @0| Int)
(declare-const |tokens shop.start @0| Int)
(declare-const |tokens shop.end @0| Int)
(declare-const |tokens getMoney.ready @0| Int)
(declare-const |tokens deliver.ready @0| Int)
(declare-const |tokens order.message @0| Int)
(declare-const |tokens pay.message @0| Int)
(declare-const |tokens deliver.message @0| Int)
(assert (!
  (and
    (= |tokens buyer.start @0| 1)
    (= |tokens buyer.end @0| 0)
    (= |tokens pay.ready @0| 0)
    (= |tokens getGoods.ready @0| 0)
    (= |tokens shop.start @0| 1)
    (= |tokens shop.end @0| 0)
    (= |tokens getMoney.ready @0| 0)
    (= |tokens deliver.ready @0| 0)
    (= |tokens order.message @0| 0)
    (= |tokens pay.message @0| 0)
    (= |tokens deliver.message @0| 0))
  :named |start: the initial marking|))

(check-sat)
