# The design of NorCPM1's decadal predictions (Bethke et al. 2021, section 2.3): 30 historical members, two reanalyses
# from 1950, and from each 59 hindcasts of 10 members. `esm plan` names the observations that you must supply. Copy this
# file with `esm init --from norcpm1-protocol`, and put them in a folder `observations` beside it.
segment: 10y
keep_restarts: 50y
experiments:
  piControl: {initial: spun-up, length: 500y}
  historical:
    from: {experiment: piControl, at: 1850}
    members: 30
  ssp245: {from: historical, end: 2030}
  assim-i1:
    experiment_id: dcppA-assim
    from: &in-1950 {experiment: historical, at: 1950}
    end: 2019
    model: {ranks: 30}
    assimilate:
      variant: i1
      climatology: 1980-2010
      sst: &sst
        files: observations/HadISST_sst.nc
        obtain: >-
          monthly sea-surface temperature for 1950-2018, such as HadISST from
          https://www.metoffice.gov.uk/hadobs/hadisst. The paper has HadISST2 to 2010, and then OISST.
      profiles: &profiles
        files: observations/EN.*.profiles.*.nc
        climatology: observations/EN.*.analysis.*.nc
        obtain: EN4's profiles for 1950-2018, and its analyses for 1950-2010, from https://www.metoffice.gov.uk/hadobs/en4.
  assim-i2:
    experiment_id: dcppA-assim
    from: *in-1950
    end: 2019
    model: {ranks: 30}
    assimilate: {variant: i2, climatology: 1950-2010, sst: *sst, profiles: *profiles}
  hindcast-i1:
    experiment_id: dcppA-hindcast
    from: assim-i1
    starts: &starts {first: 1960-11, last: 2018}
    members: 10
    length: 123m
    segment: 123m
  hindcast-i2:
    experiment_id: dcppA-hindcast
    from: assim-i2
    starts: *starts
    members: 10
    length: 123m
    segment: 123m
