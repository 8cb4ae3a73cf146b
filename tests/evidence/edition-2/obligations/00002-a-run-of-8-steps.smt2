; dutyproof obligation 00002-a-run-of-8-steps.smt2
; Workflow: PurchaseOrder
;
; Run: crtPO, apprPO (u4 as POAdmin), flow@8.split, signGRN (u1 as Manager), ctrsignGRN (u5 as
;   POClerk), crtPay (u3 as FinClerk), flow@8.join, apprPay (u1 as Manager)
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
(declare-const |tokens start @1| Int)
(declare-const |tokens apprPO.ready @1| Int)
(assert (!
  (and
    (>= |tokens start @0| 1)
    (= |tokens start @1| (- |tokens start @0| 1))
    (= |tokens apprPO.ready @1| (+ |tokens apprPO.ready @0| 1)))
  :named |step 1: crtPO|))
(declare-const |tokens apprPO.ready @2| Int)
(declare-const |tokens flow@8.ready @2| Int)
(assert (!
  (and
    (>= |tokens apprPO.ready @1| 1)
    (= |tokens apprPO.ready @2| (- |tokens apprPO.ready @1| 1))
    (= |tokens flow@8.ready @2| (+ |tokens flow@8.ready @0| 1)))
  :named |step 2: apprPO|))
(declare-const |tokens flow@8.ready @3| Int)
(declare-const |tokens sequence@9.ready @3| Int)
(declare-const |tokens crtPay.ready @3| Int)
(assert (!
  (and
    (>= |tokens flow@8.ready @2| 1)
    (= |tokens flow@8.ready @3| (- |tokens flow@8.ready @2| 1))
    (= |tokens sequence@9.ready @3| (+ |tokens sequence@9.ready @0| 1))
    (= |tokens crtPay.ready @3| (+ |tokens crtPay.ready @0| 1)))
  :named |step 3: flow@8.split|))
(declare-const |tokens sequence@9.ready @4| Int)
(declare-const |tokens ctrsignGRN.ready @4| Int)
(assert (!
  (and
    (>= |tokens sequence@9.ready @3| 1)
    (= |tokens sequence@9.ready @4| (- |tokens sequence@9.ready @3| 1))
    (= |tokens ctrsignGRN.ready @4| (+ |tokens ctrsignGRN.ready @0| 1)))
  :named |step 4: signGRN|))
(declare-const |tokens sequence@9.ended @5| Int)
(declare-const |tokens ctrsignGRN.ready @5| Int)
(assert (!
  (and
    (>= |tokens ctrsignGRN.ready @4| 1)
    (= |tokens sequence@9.ended @5| (+ |tokens sequence@9.ended @0| 1))
    (= |tokens ctrsignGRN.ready @5| (- |tokens ctrsignGRN.ready @4| 1)))
  :named |step 5: ctrsignGRN|))
(declare-const |tokens crtPay.ready @6| Int)
(declare-const |tokens crtPay.ended @6| Int)
(assert (!
  (and
    (>= |tokens crtPay.ready @3| 1)
    (= |tokens crtPay.ready @6| (- |tokens crtPay.ready @3| 1))
    (= |tokens crtPay.ended @6| (+ |tokens crtPay.ended @0| 1)))
  :named |step 6: crtPay|))
(declare-const |tokens apprPay.ready @7| Int)
(declare-const |tokens sequence@9.ended @7| Int)
(declare-const |tokens crtPay.ended @7| Int)
(assert (!
  (and
    (>= |tokens sequence@9.ended @5| 1)
    (>= |tokens crtPay.ended @6| 1)
    (= |tokens apprPay.ready @7| (+ |tokens apprPay.ready @0| 1))
    (= |tokens sequence@9.ended @7| (- |tokens sequence@9.ended @5| 1))
    (= |tokens crtPay.ended @7| (- |tokens crtPay.ended @6| 1)))
  :named |step 7: flow@8.join|))
(declare-const |tokens end @8| Int)
(declare-const |tokens apprPay.ready @8| Int)
(assert (!
  (and
    (>= |tokens apprPay.ready @7| 1)
    (= |tokens end @8| (+ |tokens end @0| 1))
    (= |tokens apprPay.ready @8| (- |tokens apprPay.ready @7| 1)))
  :named |step 8: apprPay|))

; ---- Who performs each task
(declare-const |user of apprPO| User)
(declare-const |role of apprPO| Role)
(assert (!
  (and (ua |user of apprPO| |role of apprPO|) (can-get |role of apprPO| |permission:p1|))
  :named |task apprPO has an authorised performer (p2-granted.yaml:14)|))
(assert (!
  (and (= |user of apprPO| |user:u4|) (= |role of apprPO| |role:POAdmin|))
  :named |given: the performer of apprPO|))
(declare-const |user of signGRN| User)
(declare-const |role of signGRN| Role)
(assert (!
  (and (ua |user of signGRN| |role of signGRN|) (can-get |role of signGRN| |permission:p2|))
  :named |task signGRN has an authorised performer (p2-granted.yaml:14)|))
(assert (!
  (and (= |user of signGRN| |user:u1|) (= |role of signGRN| |role:Manager|))
  :named |given: the performer of signGRN|))
(declare-const |user of ctrsignGRN| User)
(declare-const |role of ctrsignGRN| Role)
(assert (!
  (and
    (ua |user of ctrsignGRN| |role of ctrsignGRN|)
    (can-get |role of ctrsignGRN| |permission:p3|))
  :named |task ctrsignGRN has an authorised performer (p2-granted.yaml:14)|))
(assert (!
  (and (= |user of ctrsignGRN| |user:u5|) (= |role of ctrsignGRN| |role:POClerk|))
  :named |given: the performer of ctrsignGRN|))
(declare-const |user of crtPay| User)
(declare-const |role of crtPay| Role)
(assert (!
  (and (ua |user of crtPay| |role of crtPay|) (can-get |role of crtPay| |permission:p4|))
  :named |task crtPay has an authorised performer (p2-granted.yaml:14)|))
(assert (!
  (and (= |user of crtPay| |user:u3|) (= |role of crtPay| |role:FinClerk|))
  :named |given: the performer of crtPay|))
(declare-const |user of apprPay| User)
(declare-const |role of apprPay| Role)
(assert (!
  (and (ua |user of apprPay| |role of apprPay|) (can-get |role of apprPay| |permission:p5|))
  :named |task apprPay has an authorised performer (p2-granted.yaml:14)|))
(assert (!
  (and (= |user of apprPay| |user:u1|) (= |role of apprPay| |role:Manager|))
  :named |given: the performer of apprPay|))

; ---- The constraints
(assert (!
  (not (= |user of signGRN| |user of apprPO|))
  :named |rule p2-granted.yaml:16: separate [apprPO, signGRN]|))
(assert (!
  (above |role of apprPay| |role of crtPay|)
  :named |rule p2-granted.yaml:17: senior [crtPay, apprPay]|))
(assert (!
  (not (= |user of ctrsignGRN| |user of apprPO|))
  :named |rule p2-granted.yaml:18: separate [apprPO, ctrsignGRN]|))
(assert (!
  (not (= |user of ctrsignGRN| |user of signGRN|))
  :named |rule p2-granted.yaml:19: separate [signGRN, ctrsignGRN]|))

(check-sat)
