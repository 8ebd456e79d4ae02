# Aerosols, methane and ozone from the emissions of 1850 and of 2005.
model: {configuration: aerchem}
segment: 1y
keep_restarts: last
experiments:
  piControl: {initial: spun-up, length: 6y}
  today: {experiment_id: piControl, from: piControl, start: 2005, length: 6y, forcing: {year: 2005}}
