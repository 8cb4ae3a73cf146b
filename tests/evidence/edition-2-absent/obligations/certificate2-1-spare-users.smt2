; dutyproof obligation certificate2-1-spare-users.smt2
; Workflow: PurchaseOrder
;
; Run: nothing has happened yet.
;
; Question: can the rules leave one of these tasks without a performer: signGRN, ctrsignGRN, crtPay
;   and apprPay?
; sat: they can keep every user who is named for it away from it.
; unsat: whoever does the other tasks, one of the users named for each task is free for it.

(set-info :smt-lib-version 2.6)
(set-option :produce-models true)
(set-logic QF_LIA)

; ---- Who is kept from each task: 1 if so, else 0
; For signGRN, these are authorised: u1, u4 and u5.
(declare-const |for signGRN: u1 did apprPO (fixed.yaml:16: separate [apprPO, signGRN])| Int)
(declare-const |for signGRN: u4 did apprPO (fixed.yaml:16: separate [apprPO, signGRN])| Int)
(assert (!
  (and
    (>= |for signGRN: u1 did apprPO (fixed.yaml:16: separate [apprPO, signGRN])| 0)
    (>= |for signGRN: u4 did apprPO (fixed.yaml:16: separate [apprPO, signGRN])| 0)
    (<=
      (+
        |for signGRN: u1 did apprPO (fixed.yaml:16: separate [apprPO, signGRN])|
        |for signGRN: u4 did apprPO (fixed.yaml:16: separate [apprPO, signGRN])|)
      1))
  :named |for signGRN: at most 1 user did apprPO (fixed.yaml:16: separate [apprPO, signGRN])|))
(declare-const |for signGRN: u1 did ctrsignGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])| Int)
(declare-const |for signGRN: u4 did ctrsignGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])| Int)
(declare-const |for signGRN: u5 did ctrsignGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])| Int)
(assert (!
  (and
    (>= |for signGRN: u1 did ctrsignGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])| 0)
    (>= |for signGRN: u4 did ctrsignGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])| 0)
    (>= |for signGRN: u5 did ctrsignGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])| 0)
    (<=
      (+
        |for signGRN: u1 did ctrsignGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])|
        |for signGRN: u4 did ctrsignGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])|
        |for signGRN: u5 did ctrsignGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])|)
      1))
  :named |for signGRN: at most 1 user did ctrsignGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])|))
(define-fun |nobody is left for signGRN| () Bool
  (and
    (>=
      (+
        |for signGRN: u1 did apprPO (fixed.yaml:16: separate [apprPO, signGRN])|
        |for signGRN: u1 did ctrsignGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])|)
      1)
    (>=
      (+
        |for signGRN: u4 did apprPO (fixed.yaml:16: separate [apprPO, signGRN])|
        |for signGRN: u4 did ctrsignGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])|)
      1)
    (>= |for signGRN: u5 did ctrsignGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])| 1)))
; For ctrsignGRN, these are authorised: u1, u4 and u5.
(declare-const |for ctrsignGRN: u1 did apprPO (fixed.yaml:18: separate [apprPO, ctrsignGRN])| Int)
(declare-const |for ctrsignGRN: u4 did apprPO (fixed.yaml:18: separate [apprPO, ctrsignGRN])| Int)
(assert (!
  (and
    (>= |for ctrsignGRN: u1 did apprPO (fixed.yaml:18: separate [apprPO, ctrsignGRN])| 0)
    (>= |for ctrsignGRN: u4 did apprPO (fixed.yaml:18: separate [apprPO, ctrsignGRN])| 0)
    (<=
      (+
        |for ctrsignGRN: u1 did apprPO (fixed.yaml:18: separate [apprPO, ctrsignGRN])|
        |for ctrsignGRN: u4 did apprPO (fixed.yaml:18: separate [apprPO, ctrsignGRN])|)
      1))
  :named |for ctrsignGRN: at most 1 user did apprPO (fixed.yaml:18: separate [apprPO, ctrsignGRN])|))
(declare-const |for ctrsignGRN: u1 did signGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])| Int)
(declare-const |for ctrsignGRN: u4 did signGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])| Int)
(declare-const |for ctrsignGRN: u5 did signGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])| Int)
(assert (!
  (and
    (>= |for ctrsignGRN: u1 did signGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])| 0)
    (>= |for ctrsignGRN: u4 did signGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])| 0)
    (>= |for ctrsignGRN: u5 did signGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])| 0)
    (<=
      (+
        |for ctrsignGRN: u1 did signGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])|
        |for ctrsignGRN: u4 did signGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])|
        |for ctrsignGRN: u5 did signGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])|)
      1))
  :named |for ctrsignGRN: at most 1 user did signGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])|))
(define-fun |nobody is left for ctrsignGRN| () Bool
  (and
    (>=
      (+
        |for ctrsignGRN: u1 did apprPO (fixed.yaml:18: separate [apprPO, ctrsignGRN])|
        |for ctrsignGRN: u1 did signGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])|)
      1)
    (>=
      (+
        |for ctrsignGRN: u4 did apprPO (fixed.yaml:18: separate [apprPO, ctrsignGRN])|
        |for ctrsignGRN: u4 did signGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])|)
      1)
    (>= |for ctrsignGRN: u5 did signGRN (fixed.yaml:19: separate [signGRN, ctrsignGRN])| 1)))
; For crtPay, these are authorised: u1 and u2.
(declare-const |for crtPay: u1 did apprPay (fixed.yaml:17: separate [crtPay, apprPay])| Int)
(declare-const |for crtPay: u2 did apprPay (fixed.yaml:17: separate [crtPay, apprPay])| Int)
(assert (!
  (and
    (>= |for crtPay: u1 did apprPay (fixed.yaml:17: separate [crtPay, apprPay])| 0)
    (>= |for crtPay: u2 did apprPay (fixed.yaml:17: separate [crtPay, apprPay])| 0)
    (<=
      (+
        |for crtPay: u1 did apprPay (fixed.yaml:17: separate [crtPay, apprPay])|
        |for crtPay: u2 did apprPay (fixed.yaml:17: separate [crtPay, apprPay])|)
      1))
  :named |for crtPay: at most 1 user did apprPay (fixed.yaml:17: separate [crtPay, apprPay])|))
(define-fun |nobody is left for crtPay| () Bool
  (and
    (>= |for crtPay: u1 did apprPay (fixed.yaml:17: separate [crtPay, apprPay])| 1)
    (>= |for crtPay: u2 did apprPay (fixed.yaml:17: separate [crtPay, apprPay])| 1)))
; For apprPay, these are authorised: u1 and u2.
(declare-const |for apprPay: u1 did crtPay (fixed.yaml:17: separate [crtPay, apprPay])| Int)
(declare-const |for apprPay: u2 did crtPay (fixed.yaml:17: separate [crtPay, apprPay])| Int)
(assert (!
  (and
    (>= |for apprPay: u1 did crtPay (fixed.yaml:17: separate [crtPay, apprPay])| 0)
    (>= |for apprPay: u2 did crtPay (fixed.yaml:17: separate [crtPay, apprPay])| 0)
    (<=
      (+
        |for apprPay: u1 did crtPay (fixed.yaml:17: separate [crtPay, apprPay])|
        |for apprPay: u2 did crtPay (fixed.yaml:17: separate [crtPay, apprPay])|)
      1))
  :named |for apprPay: at most 1 user did crtPay (fixed.yaml:17: separate [crtPay, apprPay])|))
(define-fun |nobody is left for apprPay| () Bool
  (and
    (>= |for apprPay: u1 did crtPay (fixed.yaml:17: separate [crtPay, apprPay])| 1)
    (>= |for apprPay: u2 did crtPay (fixed.yaml:17: separate [crtPay, apprPay])| 1)))

; ---- The question
(assert (!
  (or
    |nobody is left for signGRN|
    |nobody is left for ctrsignGRN|
    |nobody is left for crtPay|
    |nobody is left for apprPay|)
  :named |question: a task is left with nobody|))

(check-sat)
