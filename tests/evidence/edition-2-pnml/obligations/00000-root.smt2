; dutyproof obligation 00000-root.smt2
; Workflow: woped
;
; Run: nothing has happened yet.
;
; Question: is there a state to start from? This also checks that the axioms agree with each other.
; sat: there is; this is the root of the tree.
; unsat: the axioms contradict each other, and would prove anything. No verdict is given.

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

(check-sat)
