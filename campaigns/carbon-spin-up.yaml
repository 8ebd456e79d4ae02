# The run that made the state behind `initial: spun-up` for `carbon` and `vegetation` at T21. Short coupled stretches
# store a climate, under which the land and the sea then run alone until their carbon has settled.
segment: 10y
keep_restarts: last
model: {configuration: carbon}
output:
  variables: [Eyr.treeFrac, Omon.intdic, Omon.fgco2, Omon.intpp, Omon.no3os, fx.sftlf, Ofx.sftof]
experiments:
  climate:
    experiment_id: piControl-spinup
    initial: spun-up
    length: 1y
    model: {configuration: coupled}
    output: {variables: []}
  first-weather: {experiment_id: piControl-spinup, from: climate, length: 4y}
  first-plants:
    experiment_id: piControl-spinup
    from: first-weather
    length: 200y
    segment: 200y
    model: {configuration: land-carbon}
    output: &land {variables: [Eyr.treeFrac, fx.sftlf]}
  weather: {experiment_id: piControl-spinup, from: first-plants, length: 25y}
  deep-sea:
    experiment_id: piControl-spinup
    from: weather
    length: 400y
    until: {window: 10y, means: {ocean_uptake: 0.05}}
    model: {configuration: ocean-carbon, parameters: {plankton.acceleration: 20}}
    output: &sea {variables: [Omon.intdic, Omon.fgco2, Omon.intpp, Omon.no3os, Ofx.sftof]}
  sea:
    experiment_id: piControl-spinup
    from: deep-sea
    length: 100y
    segment: 5y
    until: {window: 10y, trends: {ocean_carbon: 10}}
    model: {configuration: ocean-carbon}
    output: *sea
  land:
    experiment_id: piControl-spinup
    from: sea
    length: 4000y
    segment: 200y
    until: {window: 400y, trends: {land_carbon: 2}}
    model: {configuration: land-carbon}
    output: *land
