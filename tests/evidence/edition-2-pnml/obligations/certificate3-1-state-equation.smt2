; dutyproof obligation certificate3-1-state-equation.smt2
; Workflow: woped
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
(declare-const |firings of t1_op_1| Int)
(declare-const |firings of t1_op_2| Int)
(declare-const |firings of pay| Int)
(define-fun |tokens p1 at the end| () Int (- 1 (+ |firings of t1_op_1| |firings of t1_op_2|)))
(define-fun |tokens p2 at the end| () Int (- |firings of t1_op_1| |firings of pay|))
(define-fun |tokens p3 at the end| () Int (+ |firings of t1_op_2| |firings of pay|))
(assert (!
  (and (>= |firings of t1_op_1| 0) (>= |firings of t1_op_2| 0) (>= |firings of pay| 0))
  :named |run: no transition fires less than never|))
(assert (!
  (and (>= |tokens p1 at the end| 0) (>= |tokens p2 at the end| 0) (>= |tokens p3 at the end| 0))
  :named |run: no place ends in debt|))
(define-fun |done check| () Bool (>= (+ |firings of t1_op_1| |firings of t1_op_2|) 1))
(define-fun |done pay| () Bool (>= |firings of pay| 1))

; ---- Who performs each task
(declare-const |did check: u1 as Clerk| Bool)
(assert (!
  (= |done check| |did check: u1 as Clerk|)
  :named |task check has an authorised performer (one-clerk.yaml:4)|))
(declare-const |did pay: u1 as Clerk| Bool)
(assert (!
  (= |done pay| |did pay: u1 as Clerk|)
  :named |task pay has an authorised performer (one-clerk.yaml:4)|))

; ---- The constraints
(assert (!
  (=> |did check: u1 as Clerk| (not |did pay: u1 as Clerk|))
  :named |rule one-clerk.yaml:6: separate [check, pay]|))

; ---- The question
(assert (!
  (or
    (>= |tokens p3 at the end| 2)
    (and
      (>= |tokens p3 at the end| 1)
      (or (>= |tokens p1 at the end| 1) (>= |tokens p2 at the end| 1))))
  :named |question: garbage|))

(check-sat)
