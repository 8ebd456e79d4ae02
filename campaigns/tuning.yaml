# For `esm tune`: the atmosphere's radiation, tuned as EC-Earth3's was (Döscher et al. 2022, section 2.2.1). This is the
# tuning that gave the model's defaults, from the values below. `esm tune tuning --plan` shows the cost.
segment: 5y
keep_restarts: last
model:
  parameters:
    clouds.rain_threshold: 2e-4
    clouds.ice_fall_speed: 0.85
    clouds.critical_humidity_aloft: 0.67
    convection.entrainment: 0.6
    convection.anvil_water: 0.5
output:
  variables: [Amon.tas, Amon.pr, Amon.clt, Amon.rsdt, Amon.rsut, Amon.rlut, Amon.rsutcs, Amon.rlutcs, fx.sftlf]
experiments:
  amip: {start: 1999, length: 15y}
tune:
  probe: 5y
  skip: 1y
  rounds: 2
  parameters:
    - clouds.rain_threshold
    - clouds.ice_fall_speed
    - clouds.critical_humidity_aloft
    - convection.entrainment
    - convection.anvil_water
  # The values are CERES EBAF's, as ECmean gives them, but for the imbalance. That is 0.74 W m-2 there, at which the
  # coupled control would be too cold.
  targets:
    imbalance: {mean: rsdt - rsut - rlut, value: 1.2, tolerance: 0.1}
    longwave: {mean: rlut, value: 240.3, tolerance: 3}
    shortwave clouds: {mean: rsutcs - rsut, value: -45.8, tolerance: 3}
    longwave clouds: {mean: rlutcs - rlut, value: 28.0, tolerance: 4}
    cloud cover: {mean: clt, value: 67.5, tolerance: 10}
    north: {mean: rsdt - rsut - rlut, latitudes: [30, 90], value: -43.4, tolerance: 6}
    tropics: {mean: rsdt - rsut - rlut, latitudes: [-30, 30], value: 45.0, tolerance: 3}
    south: {mean: rsdt - rsut - rlut, latitudes: [-90, -30], value: -43.1, tolerance: 6}
    tropical land rain: {mean: 86400 * pr, latitudes: [-30, 30], over: land} # only watched
