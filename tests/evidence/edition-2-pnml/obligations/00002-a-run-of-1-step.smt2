; dutyproof obligation 00002-a-run-of-1-step.smt2
; Workflow: woped
;
; Run: t1_op_2 (u1 as Clerk)
;
; Question: can this run happen, with these performers?
; sat: it can; this node extends the tree.
; unsat: it cannot; the node is pruned.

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

; ---- The tokens: |tokens p @n| is how many place p holds after n steps
(declare-const |tokens p1 @0| Int)
(declare-const |tokens p2 @0| Int)
(declare-const |tokens p3 @0| Int)
(assert (!
  (and (= |tokens p1 @0| 1) (= |tokens p2 @0| 0) (= |tokens p3 @0| 0))
  :named |start: the initial marking|))
(declare-const |tokens p1 @1| Int)
(declare-const |tokens p3 @1| Int)
(assert (!
  (and
    (>= |tokens p1 @0| 1)
    (= |tokens p1 @1| (- |tokens p1 @0| 1))
    (= |tokens p3 @1| (+ |tokens p3 @0| 1)))
  :named |step 1: t1_op_2|))

; ---- Who performs each task
(declare-const |user of check| User)
(declare-const |role of check| Role)
(assert (!
  (and (ua |user of check| |role of check|) (can-get |role of check| |permission:check|))
  :named |task check has an authorised performer (one-clerk.yaml:4)|))
(assert (!
  (and (= |user of check| |user:u1|) (= |role of check| |role:Clerk|))
  :named |given: the performer of check|))

(check-sat)
