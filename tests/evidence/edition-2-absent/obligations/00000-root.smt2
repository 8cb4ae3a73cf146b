; dutyproof obligation 00000-root.smt2
; Workflow: PurchaseOrder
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
  (|user:u2|)
  (|user:u3|)
  (|user:u4|)
  (|user:u5|)
)))
(declare-datatypes ((Role 0)) ((
  (|role:Manager|)
  (|role:FinAdmin|)
  (|role:FinClerk|)
  (|role:POAdmin|)
  (|role:POClerk|)
)))
(declare-datatypes ((Permission 0)) ((
  (|permission:p1|)
  (|permission:p2|)
  (|permission:p3|)
  (|permission:p4|)
  (|permission:p5|)
)))

; (ua u r): user u is assigned role r.
(declare-fun ua (User Role) Bool)
(assert (! (forall ((u User) (r Role))
  (= (ua u r) (or false
      (and (= u |user:u1|) (= r |role:Manager|))
      (and (= u |user:u2|) (= r |role:FinAdmin|))
      (and (= u |user:u3|) (= r |role:FinClerk|))
      (and (= u |user:u4|) (= r |role:POAdmin|))
      (and (= u |user:u5|) (= r |role:POClerk|)))))
  :named |policy: users|))

; (pa r p): role r is assigned permission p.
(declare-fun pa (Role Permission) Bool)
(assert (! (forall ((r Role) (p Permission))
  (= (pa r p) (or false
      (and (= r |role:FinAdmin|) (= p |permission:p5|))
      (and (= r |role:FinClerk|) (= p |permission:p4|))
      (and (= r |role:POAdmin|) (= p |permission:p1|))
      (and (= r |role:POClerk|) (= p |permission:p2|))
      (and (= r |role:POClerk|) (= p |permission:p3|)))))
  :named |policy: permissions|))

; (above r s): role r is strictly above role s, in the least order that has the listed edges.
(declare-fun above (Role Role) Bool)
(assert (! (forall ((r Role) (s Role))
  (= (above r s) (or false
      (and (= r |role:Manager|) (= s |role:FinAdmin|))
      (and (= r |role:Manager|) (= s |role:FinClerk|))
      (and (= r |role:Manager|) (= s |role:POAdmin|))
      (and (= r |role:Manager|) (= s |role:POClerk|))
      (and (= r |role:FinAdmin|) (= s |role:FinClerk|))
      (and (= r |role:POAdmin|) (= s |role:POClerk|)))))
  :named |policy: hierarchy|))

; (can-get r p): role r, or one below it, holds permission p.
(define-fun can-get ((r Role) (p Permission)) Bool
  (or (pa r p)
      (and (above r |role:FinAdmin|) (pa |role:FinAdmin| p))
      (and (above r |role:FinClerk|) (pa |role:FinClerk| p))
      (and (above r |role:POAdmin|) (pa |role:POAdmin| p))
      (and (above r |role:POClerk|) (pa |role:POClerk| p)) false))

; ---- The tokens: |tokens p @n| is how many place p holds after n steps
(declare-const |tokens start @0| Int)
(declare-const |tokens end @0| Int)
(declare-const |tokens apprPO.ready @0| Int)
(declare-const |tokens flow@8.ready @0| Int)
(declare-const |tokens apprPay.ready @0| Int)
(declare-const |tokens sequence@9.ready @0| Int)
(declare-const |tokens sequence@9.ended @0| Int)
(declare-const |tokens ctrsignGRN.ready @0| Int)
(declare-const |tokens crtPay.ready @0| Int)
(declare-const |tokens crtPay.ended @0| Int)
(assert (!
  (and
    (= |tokens start @0| 1)
    (= |tokens end @0| 0)
    (= |tokens apprPO.ready @0| 0)
    (= |tokens flow@8.ready @0| 0)
    (= |tokens apprPay.ready @0| 0)
    (= |tokens sequence@9.ready @0| 0)
    (= |tokens sequence@9.ended @0| 0)
    (= |tokens ctrsignGRN.ready @0| 0)
    (= |tokens crtPay.ready @0| 0)
    (= |tokens crtPay.ended @0| 0))
  :named |start: the initial marking|))

(check-sat)
