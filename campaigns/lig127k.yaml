# PMIP4's orbit and gases of 127,000 years ago, beside a control from the same state.
experiments:
  piControl: {initial: spun-up, length: 30y}
  lig127k: {initial: spun-up, length: 30y}
