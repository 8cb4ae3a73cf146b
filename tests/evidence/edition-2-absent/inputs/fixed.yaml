# Everything holds once the payment needs a second person rather than a more senior one.
users:
  u1: [Manager]
  u2: [FinAdmin]
  u3: [FinClerk]
  u4: [POAdmin]
  u5: [POClerk]
roles:
  Manager: {inherits: [FinAdmin, POAdmin]}
  FinAdmin: {inherits: [FinClerk], permissions: [p5]}
  FinClerk: {permissions: [p4]}
  POAdmin: {inherits: [POClerk], permissions: [p1]}
  POClerk: {permissions: [p2, p3]}
permissions: {p1: apprPO, p2: signGRN, p3: ctrsignGRN, p4: crtPay, p5: apprPay}
constraints:
  - separate: [apprPO, signGRN]
  - separate: [crtPay, apprPay]
  - separate: [apprPO, ctrsignGRN]
  - separate: [signGRN, ctrsignGRN]
