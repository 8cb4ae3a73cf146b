; dutyproof obligation 00001-look-ahead-final.smt2
; Workflow: invoice
;
; Run: nothing has happened yet.
;
; Question (look-ahead): can any run from here reach a state where the workflow has finished?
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

; ---- The run: how often each transition fires, and the tokens that this leaves
(declare-const |firings of record| Int)
(declare-const |firings of approve| Int)
(declare-const |firings of pay| Int)
(declare-const |firings of archive| Int)
(declare-const |firings of closed| Int)
(declare-const |firings of closed.end| Int)
(declare-const |firings of invoice.start| Int)
(define-fun |tokens invoice.new at the end| () Int (- 1 |firings of invoice.start|))
(define-fun |tokens record.in at the end| () Int (- |firings of invoice.start| |firings of record|))
(define-fun |tokens approve.in at the end| () Int (- |firings of record| |firings of approve|))
(define-fun |tokens pay.in at the end| () Int (- |firings of approve| |firings of pay|))
(define-fun |tokens archive.in at the end| () Int (- |firings of pay| |firings of archive|))
(define-fun |tokens closed.in at the end| () Int (- |firings of archive| |firings of closed|))
(define-fun |tokens closed.out at the end| () Int (- |firings of closed| |firings of closed.end|))
(assert (!
  (and
    (>= |firings of record| 0)
    (>= |firings of approve| 0)
    (>= |firings of pay| 0)
    (>= |firings of archive| 0)
    (>= |firings of closed| 0)
    (>= |firings of closed.end| 0)
    (>= |firings of invoice.start| 0))
  :named |run: no transition fires less than never|))
(assert (!
  (and
    (>= |tokens invoice.new at the end| 0)
    (>= |tokens record.in at the end| 0)
    (>= |tokens approve.in at the end| 0)
    (>= |tokens pay.in at the end| 0)
    (>= |tokens archive.in at the end| 0)
    (>= |tokens closed.in at the end| 0)
    (>= |tokens closed.out at the end| 0)
    (>= |firings of closed.end| 0))
  :named |run: no place ends in debt|))
(define-fun |done record| () Bool (>= |firings of record| 1))
(define-fun |done approve| () Bool (>= |firings of approve| 1))
(define-fun |done pay| () Bool (>= |firings of pay| 1))

; ---- Who performs each task
(declare-const |user of record| User)
(declare-const |role of record| Role)
(assert (!
  (=>
    |done record|
    (and (ua |user of record| |role of record|) (can-get |role of record| |permission:AP_RECORD|)))
  :named |task record has an authorised performer (from-csv.yaml:8)|))
(declare-const |user of approve| User)
(declare-const |role of approve| Role)
(assert (!
  (=>
    |done approve|
    (and
      (ua |user of approve| |role of approve|)
      (can-get |role of approve| |permission:AP_APPROVE|)))
  :named |task approve has an authorised performer (from-csv.yaml:9)|))
(declare-const |user of pay| User)
(declare-const |role of pay| Role)
(assert (!
  (=> |done pay| (and (ua |user of pay| |role of pay|) (can-get |role of pay| |permission:AP_PAY|)))
  :named |task pay has an authorised performer (from-csv.yaml:10)|))

; ---- The constraints
(assert (!
  (=> |done record| (not (and |done approve| (= |user of approve| |user of record|))))
  :named |rule from-csv.yaml:12: separate [record, approve]|))

; ---- The question
(assert (!
  (and
    (>= |firings of closed.end| 1)
    (not (>= |tokens invoice.new at the end| 1))
    (not (>= |tokens record.in at the end| 1))
    (not (>= |tokens approve.in at the end| 1))
    (not (>= |tokens pay.in at the end| 1))
    (not (>= |tokens archive.in at the end| 1))
    (not (>= |tokens closed.in at the end| 1))
    (not (>= |tokens closed.out at the end| 1)))
  :named |question: final|))

(check-sat)
