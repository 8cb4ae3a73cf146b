; dutyproof obligation 00003-look-ahead-stuck.smt2
; Workflow: PurchaseOrder
;
; Run: nothing has happened yet.
;
; Question (look-ahead): can any run from here reach a state where nothing can fire although the
;   workflow has neither finished nor aborted?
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

; ---- The run: how often each transition fires, and the tokens that this leaves
(declare-const |firings of crtPO| Int)
(declare-const |firings of apprPO| Int)
(declare-const |firings of signGRN| Int)
(declare-const |firings of ctrsignGRN| Int)
(declare-const |firings of crtPay| Int)
(declare-const |firings of flow@8.split| Int)
(declare-const |firings of flow@8.join| Int)
(declare-const |firings of apprPay| Int)
(define-fun |tokens start at the end| () Int (- 1 |firings of crtPO|))
(define-fun |tokens apprPO.ready at the end| () Int (- |firings of crtPO| |firings of apprPO|))
(define-fun |tokens flow@8.ready at the end| () Int
  (- |firings of apprPO| |firings of flow@8.split|))
(define-fun |tokens apprPay.ready at the end| () Int
  (- |firings of flow@8.join| |firings of apprPay|))
(define-fun |tokens sequence@9.ready at the end| () Int
  (- |firings of flow@8.split| |firings of signGRN|))
(define-fun |tokens sequence@9.ended at the end| () Int
  (- |firings of ctrsignGRN| |firings of flow@8.join|))
(define-fun |tokens ctrsignGRN.ready at the end| () Int
  (- |firings of signGRN| |firings of ctrsignGRN|))
(define-fun |tokens crtPay.ready at the end| () Int
  (- |firings of flow@8.split| |firings of crtPay|))
(define-fun |tokens crtPay.ended at the end| () Int
  (- |firings of crtPay| |firings of flow@8.join|))
(assert (!
  (and
    (>= |firings of crtPO| 0)
    (>= |firings of apprPO| 0)
    (>= |firings of signGRN| 0)
    (>= |firings of ctrsignGRN| 0)
    (>= |firings of crtPay| 0)
    (>= |firings of flow@8.split| 0)
    (>= |firings of flow@8.join| 0)
    (>= |firings of apprPay| 0))
  :named |run: no transition fires less than never|))
(assert (!
  (and
    (>= |tokens start at the end| 0)
    (>= |firings of apprPay| 0)
    (>= |tokens apprPO.ready at the end| 0)
    (>= |tokens flow@8.ready at the end| 0)
    (>= |tokens apprPay.ready at the end| 0)
    (>= |tokens sequence@9.ready at the end| 0)
    (>= |tokens sequence@9.ended at the end| 0)
    (>= |tokens ctrsignGRN.ready at the end| 0)
    (>= |tokens crtPay.ready at the end| 0)
    (>= |tokens crtPay.ended at the end| 0))
  :named |run: no place ends in debt|))
(define-fun |done apprPO| () Bool (>= |firings of apprPO| 1))
(define-fun |done signGRN| () Bool (>= |firings of signGRN| 1))
(define-fun |done ctrsignGRN| () Bool (>= |firings of ctrsignGRN| 1))
(define-fun |done crtPay| () Bool (>= |firings of crtPay| 1))
(define-fun |done apprPay| () Bool (>= |firings of apprPay| 1))

; ---- Who performs each task
(declare-const |user of apprPO| User)
(declare-const |role of apprPO| Role)
(assert (!
  (=>
    |done apprPO|
    (and (ua |user of apprPO| |role of apprPO|) (can-get |role of apprPO| |permission:p1|)))
  :named |task apprPO has an authorised performer (fixed.yaml:14)|))
(declare-const |user of signGRN| User)
(declare-const |role of signGRN| Role)
(assert (!
  (=>
    |done signGRN|
    (and (ua |user of signGRN| |role of signGRN|) (can-get |role of signGRN| |permission:p2|)))
  :named |task signGRN has an authorised performer (fixed.yaml:14)|))
(declare-const |user of ctrsignGRN| User)
(declare-const |role of ctrsignGRN| Role)
(assert (!
  (=>
    |done ctrsignGRN|
    (and
      (ua |user of ctrsignGRN| |role of ctrsignGRN|)
      (can-get |role of ctrsignGRN| |permission:p3|)))
  :named |task ctrsignGRN has an authorised performer (fixed.yaml:14)|))
(declare-const |user of crtPay| User)
(declare-const |role of crtPay| Role)
(assert (!
  (=>
    |done crtPay|
    (and (ua |user of crtPay| |role of crtPay|) (can-get |role of crtPay| |permission:p4|)))
  :named |task crtPay has an authorised performer (fixed.yaml:14)|))
(declare-const |user of apprPay| User)
(declare-const |role of apprPay| Role)
(assert (!
  (=>
    |done apprPay|
    (and (ua |user of apprPay| |role of apprPay|) (can-get |role of apprPay| |permission:p5|)))
  :named |task apprPay has an authorised performer (fixed.yaml:14)|))

; ---- The constraints
(assert (!
  (=> |done apprPO| (not (and |done signGRN| (= |user of signGRN| |user of apprPO|))))
  :named |rule fixed.yaml:16: separate [apprPO, signGRN]|))
(assert (!
  (=> |done crtPay| (not (and |done apprPay| (= |user of apprPay| |user of crtPay|))))
  :named |rule fixed.yaml:17: separate [crtPay, apprPay]|))
(assert (!
  (=> |done apprPO| (not (and |done ctrsignGRN| (= |user of ctrsignGRN| |user of apprPO|))))
  :named |rule fixed.yaml:18: separate [apprPO, ctrsignGRN]|))
(assert (!
  (=> |done signGRN| (not (and |done ctrsignGRN| (= |user of ctrsignGRN| |user of signGRN|))))
  :named |rule fixed.yaml:19: separate [signGRN, ctrsignGRN]|))

; ---- The question
(assert (!
  (not
    (and
      (>= |firings of apprPay| 1)
      (not (>= |tokens start at the end| 1))
      (not (>= |tokens apprPO.ready at the end| 1))
      (not (>= |tokens flow@8.ready at the end| 1))
      (not (>= |tokens apprPay.ready at the end| 1))
      (not (>= |tokens sequence@9.ready at the end| 1))
      (not (>= |tokens sequence@9.ended at the end| 1))
      (not (>= |tokens ctrsignGRN.ready at the end| 1))
      (not (>= |tokens crtPay.ready at the end| 1))
      (not (>= |tokens crtPay.ended at the end| 1))))
  :named |question: neither final nor aborted|))
(assert (! (not (>= |tokens start at the end| 1)) :named |question: crtPO cannot fire|))
(define-fun |someone may do apprPO| () Bool
  (exists ((|a user for apprPO| User) (|a role for apprPO| Role))
    (and
      (ua |a user for apprPO| |a role for apprPO|)
      (can-get |a role for apprPO| |permission:p1|)
      (not (and |done signGRN| (= |user of signGRN| |a user for apprPO|)))
      (not (and |done ctrsignGRN| (= |user of ctrsignGRN| |a user for apprPO|))))))
(assert (!
  (not (and (>= |tokens apprPO.ready at the end| 1) |someone may do apprPO|))
  :named |question: apprPO cannot fire|))
(define-fun |someone may do signGRN| () Bool
  (exists ((|a user for signGRN| User) (|a role for signGRN| Role))
    (and
      (ua |a user for signGRN| |a role for signGRN|)
      (can-get |a role for signGRN| |permission:p2|)
      (not (and |done apprPO| (= |user of apprPO| |a user for signGRN|)))
      (not (and |done ctrsignGRN| (= |user of ctrsignGRN| |a user for signGRN|))))))
(assert (!
  (not (and (>= |tokens sequence@9.ready at the end| 1) |someone may do signGRN|))
  :named |question: signGRN cannot fire|))
(define-fun |someone may do ctrsignGRN| () Bool
  (exists ((|a user for ctrsignGRN| User) (|a role for ctrsignGRN| Role))
    (and
      (ua |a user for ctrsignGRN| |a role for ctrsignGRN|)
      (can-get |a role for ctrsignGRN| |permission:p3|)
      (not (and |done apprPO| (= |user of apprPO| |a user for ctrsignGRN|)))
      (not (and |done signGRN| (= |user of signGRN| |a user for ctrsignGRN|))))))
(assert (!
  (not (and (>= |tokens ctrsignGRN.ready at the end| 1) |someone may do ctrsignGRN|))
  :named |question: ctrsignGRN cannot fire|))
(define-fun |someone may do crtPay| () Bool
  (exists ((|a user for crtPay| User) (|a role for crtPay| Role))
    (and
      (ua |a user for crtPay| |a role for crtPay|)
      (can-get |a role for crtPay| |permission:p4|)
      (not (and |done apprPay| (= |user of apprPay| |a user for crtPay|))))))
(assert (!
  (not (and (>= |tokens crtPay.ready at the end| 1) |someone may do crtPay|))
  :named |question: crtPay cannot fire|))
(assert (!
  (not (>= |tokens flow@8.ready at the end| 1))
  :named |question: flow@8.split cannot fire|))
(assert (!
  (not (and (>= |tokens sequence@9.ended at the end| 1) (>= |tokens crtPay.ended at the end| 1)))
  :named |question: flow@8.join cannot fire|))
(define-fun |someone may do apprPay| () Bool
  (exists ((|a user for apprPay| User) (|a role for apprPay| Role))
    (and
      (ua |a user for apprPay| |a role for apprPay|)
      (can-get |a role for apprPay| |permission:p5|)
      (not (and |done crtPay| (= |user of crtPay| |a user for apprPay|))))))
(assert (!
  (not (and (>= |tokens apprPay.ready at the end| 1) |someone may do apprPay|))
  :named |question: apprPay cannot fire|))

(check-sat)
