# The whole prediction system in small, on shipped data alone: a free ensemble, a reanalysis of the observed sea-surface
# temperature, and hindcasts. It shows every stage in about ten minutes; it is too short for its skill to mean much.
# Follow it with `esm-qa skill runs/prediction`, or open its report.
segment: 1y
output:
  variables: [Amon.tas, Amon.pr, Omon.tos, fx.areacella, fx.sftlf, Ofx.areacello, Ofx.sftof]
experiments:
  historical: {initial: spun-up, start: 1995, end: 1999, members: 4, perturb: 0.1}
  dcppA-assim:
    from: {experiment: historical, at: 1996}
    end: 1998-05
    assimilate: {climatology: 1996-1998}
  dcppA-hindcast:
    from: dcppA-assim
    starts: {first: 1996-11, last: 1998-05, every: 6m}
    members: 2
    length: 6m
