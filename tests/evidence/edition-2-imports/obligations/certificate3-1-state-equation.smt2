; dutyproof obligation certificate3-1-state-equation.smt2
; Workflow: invoice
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
(declare-const |firings of record| Int)
(declare-const |firings of approve| Int)
(declare-const |firings of pay| Int)
(declare-const |firings of archive| Int)
(declare-const |firings of closed| Int)
(declare-const |firings of closed.end| Int)
(declare-const |firings of invoice.start| Int)
(define-fun |tokens invoice.new at the end| () Int (- 1 |firings of invoice.start|))
(define-fun |tokens record.in at the end| () Int (- |firings of invoice.start| |firings of record|))
(define-fun |tokens approve.in at the end| () Int (- |firings of record| |firings of approve|))
(define-fun |tokens pay.in at the end| () Int (- |firings of approve| |firings of pay|))
(define-fun |tokens archive.in at the end| () Int (- |firings of pay| |firings of archive|))
(define-fun |tokens closed.in at the end| () Int (- |firings of archive| |firings of closed|))
(define-fun |tokens closed.out at the end| () Int (- |firings of closed| |firings of closed.end|))
(assert (!
  (and
    (>= |firings of record| 0)
    (>= |firings of approve| 0)
    (>= |firings of pay| 0)
    (>= |firings of archive| 0)
    (>= |firings of closed| 0)
    (>= |firings of closed.end| 0)
    (>= |firings of invoice.start| 0))
  :named |run: no transition fires less than never|))
(assert (!
  (and
    (>= |tokens invoice.new at the end| 0)
    (>= |tokens record.in at the end| 0)
    (>= |tokens approve.in at the end| 0)
    (>= |tokens pay.in at the end| 0)
    (>= |tokens archive.in at the end| 0)
    (>= |tokens closed.in at the end| 0)
    (>= |tokens closed.out at the end| 0)
    (>= |firings of closed.end| 0))
  :named |run: no place ends in debt|))
(define-fun |done record| () Bool (>= |firings of record| 1))
(define-fun |done approve| () Bool (>= |firings of approve| 1))
(define-fun |done pay| () Bool (>= |firings of pay| 1))

; ---- Who performs each task
(declare-const |did record: 1001 as Manager| Bool)
(declare-const |did record: 1002 as Clerk| Bool)
(declare-const |did record: 1003 as Clerk| Bool)
(assert (!
  (and
    (=
      |done record|
      (or |did record: 1001 as Manager| |did record: 1002 as Clerk| |did record: 1003 as Clerk|))
    (not
      (and
        |did record: 1001 as Manager|
        (or |did record: 1002 as Clerk| |did record: 1003 as Clerk|)))
    (not (and |did record: 1002 as Clerk| |did record: 1003 as Clerk|)))
  :named |task record has an authorised performer (from-csv.yaml:8)|))
(declare-const |did approve: 1001 as Manager| Bool)
(assert (!
  (= |done approve| |did approve: 1001 as Manager|)
  :named |task approve has an authorised performer (from-csv.yaml:9)|))
(declare-const |did pay: 1003 as Treasurer| Bool)
(assert (!
  (= |done pay| |did pay: 1003 as Treasurer|)
  :named |task pay has an authorised performer (from-csv.yaml:10)|))

; ---- The constraints
(assert (!
  (=> |did record: 1001 as Manager| (not |did approve: 1001 as Manager|))
  :named |rule from-csv.yaml:12: separate [record, approve]|))

; ---- The question
(assert (!
  (or
    (>= |firings of closed.end| 2)
    (and
      (>= |firings of closed.end| 1)
      (or
        (>= |tokens invoice.new at the end| 1)
        (>= |tokens record.in at the end| 1)
        (>= |tokens approve.in at the end| 1)
        (>= |tokens pay.in at the end| 1)
        (>= |tokens archive.in at the end| 1)
        (>= |tokens closed.in at the end| 1)
        (>= |tokens closed.out at the end| 1))))
  :named |question: garbage|))

(check-sat)
