; dutyproof obligation 00002-a-run-of-6-steps.smt2
; Workflow: buyer + shop
;
; Run: order, pay, getOrder, getMoney, deliver, getGoods
;
; Question: can this run happen, with these performers?
; sat: it can; this node extends the tree.
; unsat: it cannot; the node is pruned.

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
(declare-const |tokens buyer.start @1| Int)
(declare-const |tokens pay.ready @1| Int)
(declare-const |tokens order.message @1| Int)
(assert (!
  (and
    (>= |tokens buyer.start @0| 1)
    (= |tokens buyer.start @1| (- |tokens buyer.start @0| 1))
    (= |tokens pay.ready @1| (+ |tokens pay.ready @0| 1))
    (= |tokens order.message @1| (+ |tokens order.message @0| 1)))
  :named |step 1: order|))
(declare-const |tokens pay.ready @2| Int)
(declare-const |tokens getGoods.ready @2| Int)
(declare-const |tokens pay.message @2| Int)
(assert (!
  (and
    (>= |tokens pay.ready @1| 1)
    (= |tokens pay.ready @2| (- |tokens pay.ready @1| 1))
    (= |tokens getGoods.ready @2| (+ |tokens getGoods.ready @0| 1))
    (= |tokens pay.message @2| (+ |tokens pay.message @0| 1)))
  :named |step 2: pay|))
(declare-const |tokens shop.start @3| Int)
(declare-const |tokens getMoney.ready @3| Int)
(declare-const |tokens order.message @3| Int)
(assert (!
  (and
    (>= |tokens shop.start @0| 1)
    (>= |tokens order.message @1| 1)
    (= |tokens shop.start @3| (- |tokens shop.start @0| 1))
    (= |tokens getMoney.ready @3| (+ |tokens getMoney.ready @0| 1))
    (= |tokens order.message @3| (- |tokens order.message @1| 1)))
  :named |step 3: getOrder|))
(declare-const |tokens getMoney.ready @4| Int)
(declare-const |tokens deliver.ready @4| Int)
(declare-const |tokens pay.message @4| Int)
(assert (!
  (and
    (>= |tokens getMoney.ready @3| 1)
    (>= |tokens pay.message @2| 1)
    (= |tokens getMoney.ready @4| (- |tokens getMoney.ready @3| 1))
    (= |tokens deliver.ready @4| (+ |tokens deliver.ready @0| 1))
    (= |tokens pay.message @4| (- |tokens pay.message @2| 1)))
  :named |step 4: getMoney|))
(declare-const |tokens shop.end @5| Int)
(declare-const |tokens deliver.ready @5| Int)
(declare-const |tokens deliver.message @5| Int)
(assert (!
  (and
    (>= |tokens deliver.ready @4| 1)
    (= |tokens shop.end @5| (+ |tokens shop.end @0| 1))
    (= |tokens deliver.ready @5| (- |tokens deliver.ready @4| 1))
    (= |tokens deliver.message @5| (+ |tokens deliver.message @0| 1)))
  :named |step 5: deliver|))
(declare-const |tokens buyer.end @6| Int)
(declare-const |tokens getGoods.ready @6| Int)
(declare-const |tokens deliver.message @6| Int)
(assert (!
  (and
    (>= |tokens getGoods.ready @2| 1)
    (>= |tokens deliver.message @5| 1)
    (= |tokens buyer.end @6| (+ |tokens buyer.end @0| 1))
    (= |tokens getGoods.ready @6| (- |tokens getGoods.ready @2| 1))
    (= |tokens deliver.message @6| (- |tokens deliver.message @5| 1)))
  :named |step 6: getGoods|))

(check-sat)
