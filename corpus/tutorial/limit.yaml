import:
  - users: staff.csv
users: {dora: [Board], emil: [Board], finn: [Board]}
roles:
  Clerk: {tasks: [request, enter]}
  Approver: {tasks: [approve]}
  Board: {tasks: [sign]}
  Treasurer: {tasks: [pay]}
variables:
  amount: {type: integer, set-by: [enter]}
goals:
  limit-kept: {never: "$amount > 5000 and done(pay) and not done(approve)"}
  no-self-approval: {never: "exists u: User. did(u, request) and did(u, approve)"}
  three-signers:
    always: >
      done(sign) and done(pay) implies exists a: User. exists b: User. exists c: User.
      a != b and a != c and b != c and did(a, sign) and did(b, sign) and did(c, sign)
constraints:
  - bind: [request, enter]
