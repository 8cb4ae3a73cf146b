import:
  - users: staff.csv
roles:
  Clerk: {tasks: [Enter invoice]}
  Approver: {tasks: [Approve invoice]}
  Treasurer: {tasks: [Pay invoice]}
constraints:
  - separate: [Enter invoice, Approve invoice]
  - separate: [Approve invoice, Pay invoice]
goals:
  payer-did-not-enter: {never: "exists u: User. did(u, Enter invoice) and did(u, Pay invoice)"}
