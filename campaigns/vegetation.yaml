# Plants that answer the climate: a control, and what four times the CO2 does to them.
model: {configuration: vegetation}
experiments:
  piControl: {initial: spun-up, length: 30y}
  abrupt-4xCO2:
    from: {experiment: piControl, at: 1850}
    length: 30y
