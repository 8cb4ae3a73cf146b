; dutyproof obligation 00001-look-ahead-final.smt2
; Workflow: woped
;
; Run: nothing has happened yet.
;
; Question (look-ahead): can any run from here reach a state where the workflow has finished?
; sat: the model counts the firings of such a run. It is believed once they are put in order and
;   replayed.
; unsat: no run of any length does; the whole subtree is closed for this question.
;
; Any run changes the marking by the sum of its firings (the state equation), and no constraint
;   depends on the order of tasks. A variable that no run writes twice is read before or after that
;   write. So every run to such a state gives a model of this file.

(set-info :smt-lib-version 2.6)
(set-option :produce-models true)
(set-logic ALL)

; ---- The policy
(declare-datatypes ((User 0)) ((
  (|user:u1|)
)))
(declare-datatypes ((Role 0)) ((
  (|role:Clerk|)
)))
(declare-datatypes ((Permission 0)) ((
  (|permission:check|)
  (|permission:pay|)
)))

; (ua u r): user u is assigned role r.
(declare-fun ua (User Role) Bool)
(assert (! (forall ((u User) (r Role))
  (= (ua u r) (or false
      (and (= u |user:u1|) (= r |role:Clerk|)))))
  :named |policy: users|))

; (pa r p): role r is assigned permission p.
(declare-fun pa (Role Permission) Bool)
(assert (! (forall ((r Role) (p Permission))
  (= (pa r p) (or false
      (and (= r |role:Clerk|) (= p |permission:check|))
      (and (= r |role:Clerk|) (= p |permission:pay|)))))
  :named |policy: permissions|))

; (above r s): role r is strictly above role s, in the least order that has the listed edges.
(declare-fun above (Role Role) Bool)
(assert (! (forall ((r Role) (s Role))
  (= (above r s) false))
  :named |policy: hierarchy|))

; (can-get r p): role r, or one below it, holds permission p.
(define-fun can-get ((r Role) (p Permission)) Bool
  (or (pa r p) false))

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
(declare-const |user of check| User)
(declare-const |role of check| Role)
(assert (!
  (=>
    |done check|
    (and (ua |user of check| |role of check|) (can-get |role of check| |permission:check|)))
  :named |task check has an authorised performer (one-clerk.yaml:4)|))
(declare-const |user of pay| User)
(declare-const |role of pay| Role)
(assert (!
  (=> |done pay| (and (ua |user of pay| |role of pay|) (can-get |role of pay| |permission:pay|)))
  :named |task pay has an authorised performer (one-clerk.yaml:4)|))

; ---- The constraints
(assert (!
  (=> |done check| (not (and |done pay| (= |user of pay| |user of check|))))
  :named |rule one-clerk.yaml:6: separate [check, pay]|))

; ---- The question
(assert (!
  (and
    (>= |tokens p3 at the end| 1)
    (not (>= |tokens p1 at the end| 1))
    (not (>= |tokens p2 at the end| 1)))
  :named |question: final|))

(check-sat)
