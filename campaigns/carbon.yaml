# The carbon cycle, driven by emissions: a control, history, and the highest scenario.
model: {configuration: carbon}
keep_restarts: 50y
experiments:
  esm-piControl: {initial: spun-up, length: 30y}
  esm-hist:
    from: {experiment: esm-piControl, at: 1860}
  esm-ssp585: {from: esm-hist}
