# One clerk cannot both check and pay.
users: {u1: [Clerk]}
roles:
  Clerk: {tasks: [check, pay]}
constraints:
  - separate: [check, pay]
