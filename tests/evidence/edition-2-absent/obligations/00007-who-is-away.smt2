; dutyproof obligation 00007-who-is-away.smt2
; Workflow: PurchaseOrder
;
; Run: nothing has happened yet.
;
; Question: can the absence of at most 1 users defeat every way to finish that is known so far?
; sat: the model names such users; the next nodes look for a way to finish without them.
; unsat: whoever is away, one of the known ways is left: the workflow is resilient.

(set-info :smt-lib-version 2.6)
(set-option :produce-models true)
(set-logic QF_LIA)

; ---- Who is away: 1 if so, else 0. Users whom no known way needs do not matter
(declare-const |away u1| Int)
(declare-const |away u4| Int)
(declare-const |away u5| Int)
(assert (!
  (and
    (>= |away u1| 0)
    (<= |away u1| 1)
    (>= |away u4| 0)
    (<= |away u4| 1)
    (>= |away u5| 0)
    (<= |away u5| 1))
  :named |absence: each user is away or not|))
(assert (! (<= (+ |away u1| |away u4| |away u5|) 1) :named |absence: so many at most|))

; ---- The question
; A way is defeated if, for one group of its tasks, every known crew lacks someone. Tasks that have
;   users to spare whoever is away are left out, so a way with no others is never defeated.
(define-fun |way 1 has no crew for apprPO, signGRN, ctrsignGRN| () Bool
  (>= (+ |away u1| |away u4| |away u5|) 1))
(assert (!
  |way 1 has no crew for apprPO, signGRN, ctrsignGRN|
  :named |question: way 1 is defeated|))

(check-sat)
