variables:
  sum: {type: number, set-by: [order]}
goals:
  countersigned: {never: "$sum > 500 and done(send) and not done(countersign)"}
