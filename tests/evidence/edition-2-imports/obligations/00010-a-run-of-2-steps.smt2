; dutyproof obligation 00010-a-run-of-2-steps.smt2
; Workflow: invoice
;
; Run: invoice.start, record (1001 as Manager)
;
; Question: can this run happen, with these performers?
; sat: it can; this node extends the tree.
; unsat: it cannot; the node is pruned.
;
; To check a repair, the policy here also gives AP_APPROVE to Treasurer.

(set-info :smt-lib-version 2.6)
(set-option :produce-models true)
(set-logic ALL)

; ---- The policy
(declare-datatypes ((User 0)) ((
  (|user:1001|)
  (|user:1002|)
  (|user:1003|)
)))
(declare-datatypes ((Role 0)) ((
  (|role:Manager|)
  (|role:Clerk|)
  (|role:Treasurer|)
)))
(declare-datatypes ((Permission 0)) ((
  (|permission:AP_RECORD|)
  (|permission:AP_APPROVE|)
  (|permission:AP_PAY|)
)))

; (ua u r): user u is assigned role r.
(declare-fun ua (User Role) Bool)
(assert (! (forall ((u User) (r Role))
  (= (ua u r) (or false
      (and (= u |user:1001|) (= r |role:Manager|))
      (and (= u |user:1002|) (= r |role:Clerk|))
      (and (= u |user:1003|) (= r |role:Clerk|))
      (and (= u |user:1003|) (= r |role:Treasurer|)))))
  :named |policy: users|))

; (pa r p): role r is assigned permission p.
(declare-fun pa (Role Permission) Bool)
(assert (! (forall ((r Role) (p Permission))
  (= (pa r p) (or false
      (and (= r |role:Manager|) (= p |permission:AP_APPROVE|))
      (and (= r |role:Clerk|) (= p |permission:AP_RECORD|))
      (and (= r |role:Treasurer|) (= p |permission:AP_PAY|))
      (and (= r |role:Treasurer|) (= p |permission:AP_APPROVE|)))))
  :named |policy: permissions|))

; (above r s): role r is strictly above role s, in the least order that has the listed edges.
(declare-fun above (Role Role) Bool)
(assert (! (forall ((r Role) (s Role))
  (= (above r s) (or false
      (and (= r |role:Manager|) (= s |role:Clerk|)))))
  :named |policy: hierarchy|))

; (can-get r p): role r, or one below it, holds permission p.
(define-fun can-get ((r Role) (p Permission)) Bool
  (or (pa r p)
      (and (above r |role:Clerk|) (pa |role:Clerk| p)) false))

; ---- The tokens: |tokens p @n| is how many place p holds after n steps
(declare-const |tokens invoice.new @0| Int)
(declare-const |tokens record.in @0| Int)
(declare-const |tokens approve.in @0| Int)
(declare-const |tokens pay.in @0| Int)
(declare-const |tokens archive.in @0| Int)
(declare-const |tokens closed.in @0| Int)
(declare-const |tokens closed.out @0| Int)
(declare-const |tokens closed @0| Int)
(assert (!
  (and
    (= |tokens invoice.new @0| 1)
    (= |tokens record.in @0| 0)
    (= |tokens approve.in @0| 0)
    (= |tokens pay.in @0| 0)
    (= |tokens archive.in @0| 0)
    (= |tokens closed.in @0| 0)
    (= |tokens closed.out @0| 0)
    (= |tokens closed @0| 0))
  :named |start: the initial marking|))
(declare-const |tokens invoice.new @1| Int)
(declare-const |tokens record.in @1| Int)
(assert (!
  (and
    (>= |tokens invoice.new @0| 1)
    (= |tokens invoice.new @1| (- |tokens invoice.new @0| 1))
    (= |tokens record.in @1| (+ |tokens record.in @0| 1)))
  :named |step 1: invoice.start|))
(declare-const |tokens record.in @2| Int)
(declare-const |tokens approve.in @2| Int)
(assert (!
  (and
    (>= |tokens record.in @1| 1)
    (= |tokens record.in @2| (- |tokens record.in @1| 1))
    (= |tokens approve.in @2| (+ |tokens approve.in @0| 1)))
  :named |step 2: record|))

; ---- Who performs each task
(declare-const |user of record| User)
(declare-const |role of record| Role)
(assert (!
  (and (ua |user of record| |role of record|) (can-get |role of record| |permission:AP_RECORD|))
  :named |task record has an authorised performer (from-csv.yaml:8)|))
(assert (!
  (and (= |user of record| |user:1001|) (= |role of record| |role:Manager|))
  :named |given: the performer of record|))

(check-sat)
