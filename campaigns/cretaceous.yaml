# 90 million years ago, with 1,120 ppm of CO2 and no ice sheets (Sepulchre et al. 2020, section 5).
# It needs its map: `esm inputs download cretaceous-relief`.
model: {geography: cretaceous-relief}
keep_restarts: last
output: {yearly: true}
experiments:
  spin-up:
    experiment_id: cretaceous
    length: 520y
    alternate: {coupled: 30y, ocean: 100y}
  cretaceous: {from: spin-up, start: 521, length: 80y}
