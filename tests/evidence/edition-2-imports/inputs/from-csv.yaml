# Users, hierarchy and permissions from exports. It gets stuck if the only manager records.
import:
  - users: exports/people.csv
    only: {Status: Active}
  - hierarchy: exports/ladder.csv
  - permissions: exports/grants.csv
permissions:
  AP_RECORD: record
  AP_APPROVE: approve
  AP_PAY: pay
constraints:
  - separate: [record, approve]
goals:
  manager-can-record: {reachable: "did(1001, record)"}
