# PMIP4's orbit and gases of 6,000 years ago, beside a control from the same state.
experiments:
  piControl: {initial: spun-up, length: 30y}
  midHolocene: {initial: spun-up, length: 30y}
