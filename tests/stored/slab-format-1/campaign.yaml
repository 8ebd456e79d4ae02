name: stored
report: false
segment: 1m
model: {configuration: slab, resolution: T21}
output: {variables: [Amon.tas, day.tas]}
experiments:
  piControl: {start: 1850-01-01, length: 15d}
