# A first campaign, which takes a minute or two: a control run, and a branch of it with four times the CO2.
# It is far too short for climate. Lengthen it or add members, and `esm run` runs only what is new.
model:
  resolution: T21
segment: 6m
output:
  variables: # without this key, a standard set of about 70
    [Amon.tas, Amon.pr, Amon.rsdt, Amon.rsut, Amon.rlut, Omon.tos, Omon.msftmz, SImon.siconc, fx.areacella, fx.sftlf,
     Ofx.areacello, Ofx.sftof]
experiments:
  piControl:
    initial: spun-up
    length: 1y
  abrupt-4xCO2:
    from: {experiment: piControl, at: 1851}
    length: 1y
