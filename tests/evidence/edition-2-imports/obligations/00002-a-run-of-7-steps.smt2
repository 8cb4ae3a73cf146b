; dutyproof obligation 00002-a-run-of-7-steps.smt2
; Workflow: invoice
;
; Run: invoice.start, record (1003 as Clerk), approve (1001 as Manager), pay (1003 as Treasurer),
;   archive, closed, closed.end
;
; Question: can this run happen, with these performers?
; sat: it can; this node extends the tree.
; unsat: it cannot; the node is pruned.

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
      (and (= r |role:Treasurer|) (= p |permission:AP_PAY|)))))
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
(declare-const |tokens approve.in @3| Int)
(declare-const |tokens pay.in @3| Int)
(assert (!
  (and
    (>= |tokens approve.in @2| 1)
    (= |tokens approve.in @3| (- |tokens approve.in @2| 1))
    (= |tokens pay.in @3| (+ |tokens pay.in @0| 1)))
  :named |step 3: approve|))
(declare-const |tokens pay.in @4| Int)
(declare-const |tokens archive.in @4| Int)
(assert (!
  (and
    (>= |tokens pay.in @3| 1)
    (= |tokens pay.in @4| (- |tokens pay.in @3| 1))
    (= |tokens archive.in @4| (+ |tokens archive.in @0| 1)))
  :named |step 4: pay|))
(declare-const |tokens archive.in @5| Int)
(declare-const |tokens closed.in @5| Int)
(assert (!
  (and
    (>= |tokens archive.in @4| 1)
    (= |tokens archive.in @5| (- |tokens archive.in @4| 1))
    (= |tokens closed.in @5| (+ |tokens closed.in @0| 1)))
  :named |step 5: archive|))
(declare-const |tokens closed.in @6| Int)
(declare-const |tokens closed.out @6| Int)
(assert (!
  (and
    (>= |tokens closed.in @5| 1)
    (= |tokens closed.in @6| (- |tokens closed.in @5| 1))
    (= |tokens closed.out @6| (+ |tokens closed.out @0| 1)))
  :named |step 6: closed|))
(declare-const |tokens closed.out @7| Int)
(declare-const |tokens closed @7| Int)
(assert (!
  (and
    (>= |tokens closed.out @6| 1)
    (= |tokens closed.out @7| (- |tokens closed.out @6| 1))
    (= |tokens closed @7| (+ |tokens closed @0| 1)))
  :named |step 7: closed.end|))

; ---- Who performs each task
(declare-const |user of record| User)
(declare-const |role of record| Role)
(assert (!
  (and (ua |user of record| |role of record|) (can-get |role of record| |permission:AP_RECORD|))
  :named |task record has an authorised performer (from-csv.yaml:8)|))
(assert (!
  (and (= |user of record| |user:1003|) (= |role of record| |role:Clerk|))
  :named |given: the performer of record|))
(declare-const |user of approve| User)
(declare-const |role of approve| Role)
(assert (!
  (and (ua |user of approve| |role of approve|) (can-get |role of approve| |permission:AP_APPROVE|))
  :named |task approve has an authorised performer (from-csv.yaml:9)|))
(assert (!
  (and (= |user of approve| |user:1001|) (= |role of approve| |role:Manager|))
  :named |given: the performer of approve|))
(declare-const |user of pay| User)
(declare-const |role of pay| Role)
(assert (!
  (and (ua |user of pay| |role of pay|) (can-get |role of pay| |permission:AP_PAY|))
  :named |task pay has an authorised performer (from-csv.yaml:10)|))
(assert (!
  (and (= |user of pay| |user:1003|) (= |role of pay| |role:Treasurer|))
  :named |given: the performer of pay|))

; ---- The constraints
(assert (!
  (not (= |user of approve| |user of record|))
  :named |rule from-csv.yaml:12: separate [record, approve]|))

(check-sat)
