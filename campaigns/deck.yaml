# CMIP's DECK, with three historical members and two scenarios: what it takes to judge the model. It carries on from
# the campaign `spin-up`.
segment: 10y
keep_restarts: 50y
output:
  # What the evaluation reads, which is half of the standard set's volume.
  variables:
    [Amon.tas, Amon.pr, Amon.prsn, Amon.evspsbl, Amon.psl, Amon.tauu, Amon.tauv, Amon.clt, Amon.hfls, Amon.hfss,
     Amon.rsdt, Amon.rsut, Amon.rsutcs, Amon.rlut, Amon.rlutcs, Amon.rsds, Amon.rsus, Amon.rlds, Amon.rlus,
     Amon.ta, Amon.ua, Amon.va, Amon.hus, AERday.zg500, fx.areacella, fx.sftlf,
     Omon.tos, Omon.sos, Omon.hfds, Omon.msftmz, Omon.hfbasin, Omon.mfo, Omon.thetaoga, Omon.soga, Omon.zostoga,
     Omon.masso, SImon.siconc, SImon.sivol, Ofx.areacello, Ofx.sftof]
experiments:
  piControl: {initial: spun-up, length: 150y}
  abrupt-4xCO2:
    from: {experiment: piControl, at: 1850}
    length: 150y
  1pctCO2:
    from: {experiment: piControl, at: 1850}
    length: 80y # CO2 doubles in year 70, and the transient response is the mean of years 61 to 80
  amip: {output: {variables: null}} # the standard set
  historical:
    from: {experiment: piControl, at: 1850, every: 20y}
    members: 3
  ssp126: {from: historical, members: 1}
  ssp585: {from: historical, members: 1}
