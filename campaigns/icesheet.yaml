# Greenland starts as it is today, runs for 1,000 years under a stored pre-industrial climate, and then meets four times
# the CO2.
model: {configuration: icesheet}
keep_restarts: last
experiments:
  piControl-spinup: {initial: spun-up, start: 1830, length: 20y}
  millennium:
    experiment_id: piControl-spinup
    from: piControl-spinup
    start: 850
    length: 1000y
    segment: 250y
    model: {configuration: greenland}
    output: {variables: [IyrGre.lim, IyrGre.tendacabf, IyrGre.tendlicalvf, IyrGre.lithk, IyrGre.acabf]}
  abrupt-4xCO2: {from: millennium, start: 1850, length: 30y}
