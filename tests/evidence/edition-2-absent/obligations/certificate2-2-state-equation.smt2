; dutyproof obligation certificate2-2-state-equation.smt2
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
(set-logic QF_LIA)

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
(declare-const |did apprPO: u1 as Manager| Bool)
(declare-const |did apprPO: u4 as POAdmin| Bool)
(assert (!
  (and
    (= |done apprPO| (or |did apprPO: u1 as Manager| |did apprPO: u4 as POAdmin|))
    (not (and |did apprPO: u1 as Manager| |did apprPO: u4 as POAdmin|)))
  :named |task apprPO has an authorised performer (fixed.yaml:14)|))
(declare-const |did signGRN: u1 as Manager| Bool)
(declare-const |did signGRN: u4 as POAdmin| Bool)
(declare-const |did signGRN: u5 as POClerk| Bool)
(assert (!
  (and
    (=
      |done signGRN|
      (or |did signGRN: u1 as Manager| |did signGRN: u4 as POAdmin| |did signGRN: u5 as POClerk|))
    (not
      (and
        |did signGRN: u1 as Manager|
        (or |did signGRN: u4 as POAdmin| |did signGRN: u5 as POClerk|)))
    (not (and |did signGRN: u4 as POAdmin| |did signGRN: u5 as POClerk|)))
  :named |task signGRN has an authorised performer (fixed.yaml:14)|))
(declare-const |did ctrsignGRN: u1 as Manager| Bool)
(declare-const |did ctrsignGRN: u4 as POAdmin| Bool)
(declare-const |did ctrsignGRN: u5 as POClerk| Bool)
(assert (!
  (and
    (=
      |done ctrsignGRN|
      (or
        |did ctrsignGRN: u1 as Manager|
        |did ctrsignGRN: u4 as POAdmin|
        |did ctrsignGRN: u5 as POClerk|))
    (not
      (and
        |did ctrsignGRN: u1 as Manager|
        (or |did ctrsignGRN: u4 as POAdmin| |did ctrsignGRN: u5 as POClerk|)))
    (not (and |did ctrsignGRN: u4 as POAdmin| |did ctrsignGRN: u5 as POClerk|)))
  :named |task ctrsignGRN has an authorised performer (fixed.yaml:14)|))
(declare-const |did crtPay: u1 as Manager| Bool)
(declare-const |did crtPay: u2 as FinAdmin| Bool)
(declare-const |did crtPay: u3 as FinClerk| Bool)
(assert (!
  (and
    (=
      |done crtPay|
      (or |did crtPay: u1 as Manager| |did crtPay: u2 as FinAdmin| |did crtPay: u3 as FinClerk|))
    (not
      (and
        |did crtPay: u1 as Manager|
        (or |did crtPay: u2 as FinAdmin| |did crtPay: u3 as FinClerk|)))
    (not (and |did crtPay: u2 as FinAdmin| |did crtPay: u3 as FinClerk|)))
  :named |task crtPay has an authorised performer (fixed.yaml:14)|))
(declare-const |did apprPay: u1 as Manager| Bool)
(declare-const |did apprPay: u2 as FinAdmin| Bool)
(assert (!
  (and
    (= |done apprPay| (or |did apprPay: u1 as Manager| |did apprPay: u2 as FinAdmin|))
    (not (and |did apprPay: u1 as Manager| |did apprPay: u2 as FinAdmin|)))
  :named |task apprPay has an authorised performer (fixed.yaml:14)|))

; ---- The constraints
(assert (!
  (and
    (=> |did apprPO: u1 as Manager| (not |did signGRN: u1 as Manager|))
    (=> |did apprPO: u4 as POAdmin| (not |did signGRN: u4 as POAdmin|)))
  :named |rule fixed.yaml:16: separate [apprPO, signGRN]|))
(assert (!
  (and
    (=> |did crtPay: u1 as Manager| (not |did apprPay: u1 as Manager|))
    (=> |did crtPay: u2 as FinAdmin| (not |did apprPay: u2 as FinAdmin|)))
  :named |rule fixed.yaml:17: separate [crtPay, apprPay]|))
(assert (!
  (and
    (=> |did apprPO: u1 as Manager| (not |did ctrsignGRN: u1 as Manager|))
    (=> |did apprPO: u4 as POAdmin| (not |did ctrsignGRN: u4 as POAdmin|)))
  :named |rule fixed.yaml:18: separate [apprPO, ctrsignGRN]|))
(assert (!
  (and
    (=> |did signGRN: u1 as Manager| (not |did ctrsignGRN: u1 as Manager|))
    (=> |did signGRN: u4 as POAdmin| (not |did ctrsignGRN: u4 as POAdmin|))
    (=> |did signGRN: u5 as POClerk| (not |did ctrsignGRN: u5 as POClerk|)))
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
  (or
    (and (not |did signGRN: u1 as Manager|) (not |did ctrsignGRN: u1 as Manager|))
    (and (not |did signGRN: u4 as POAdmin|) (not |did ctrsignGRN: u4 as POAdmin|))))
(assert (!
  (not (and (>= |tokens apprPO.ready at the end| 1) |someone may do apprPO|))
  :named |question: apprPO cannot fire|))
(define-fun |someone may do signGRN| () Bool
  (or
    (and (not |did apprPO: u1 as Manager|) (not |did ctrsignGRN: u1 as Manager|))
    (and (not |did apprPO: u4 as POAdmin|) (not |did ctrsignGRN: u4 as POAdmin|))
    (not |did ctrsignGRN: u5 as POClerk|)))
(assert (!
  (not (and (>= |tokens sequence@9.ready at the end| 1) |someone may do signGRN|))
  :named |question: signGRN cannot fire|))
(define-fun |someone may do ctrsignGRN| () Bool
  (or
    (and (not |did apprPO: u1 as Manager|) (not |did signGRN: u1 as Manager|))
    (and (not |did apprPO: u4 as POAdmin|) (not |did signGRN: u4 as POAdmin|))
    (not |did signGRN: u5 as POClerk|)))
(assert (!
  (not (and (>= |tokens ctrsignGRN.ready at the end| 1) |someone may do ctrsignGRN|))
  :named |question: ctrsignGRN cannot fire|))
(assert (! (not (>= |tokens crtPay.ready at the end| 1)) :named |question: crtPay cannot fire|))
(assert (!
  (not (>= |tokens flow@8.ready at the end| 1))
  :named |question: flow@8.split cannot fire|))
(assert (!
  (not (and (>= |tokens sequence@9.ended at the end| 1) (>= |tokens crtPay.ended at the end| 1)))
  :named |question: flow@8.join cannot fire|))
(define-fun |someone may do apprPay| () Bool
  (or (not |did crtPay: u1 as Manager|) (not |did crtPay: u2 as FinAdmin|)))
(assert (!
  (not (and (>= |tokens apprPay.ready at the end| 1) |someone may do apprPay|))
  :named |question: apprPay cannot fire|))

(check-sat)
