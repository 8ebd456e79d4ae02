# The run that made the state behind `initial: spun-up` for `coupled` at T21: from the observed ocean at rest, under
# the forcing of 1850.
segment: 10y
keep_restarts: 50y
output:
  variables:
    [Amon.tas, Amon.pr, Amon.rsdt, Amon.rsut, Amon.rlut, Omon.tos, Omon.sos, Omon.thetaoga, Omon.msftmz, Omon.mfo,
     SImon.siconc, SImon.sivol, fx.sftlf, fx.areacella, Ofx.areacello, Ofx.sftof]
experiments:
  piControl-spinup: {start: 1550, length: 300y}
