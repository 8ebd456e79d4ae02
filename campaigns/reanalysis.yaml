# The prediction system at the size behind docs/prediction.md, on shipped data alone: a reanalysis of ten members over
# twenty years, and hindcasts from it. The climatology ends before the first start, so no hindcast knows anything later.
segment: 5y
keep_restarts: last
output:
  variables: [Amon.tas, Amon.pr, Amon.psl, Omon.tos, fx.areacella, fx.sftlf, Ofx.areacello, Ofx.sftof]
experiments:
  lead-in: {experiment_id: historical, variant: r9i1p1f1, initial: spun-up, start: 1957, end: 1977}
  historical: {from: lead-in, variant: r1i1p1f1, end: 2000, members: 4, perturb: 0.5}
  dcppA-assim:
    from: {experiment: historical, at: 1979}
    end: 1999
    members: 10
    perturb: 0.5
    model: {ranks: 2}
    assimilate: {variant: i2, climatology: 1979-1986}
  dcppA-hindcast: {from: dcppA-assim, starts: {first: 1987-11, last: 1998}, members: 5, length: 14m}
  decade: {experiment_id: dcppA-hindcast, from: dcppA-assim, starts: 1999-01, members: 2, length: 123m}
