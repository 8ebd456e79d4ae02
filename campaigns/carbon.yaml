# CO2 driven by emissions: a control, and the years from 1850 to 2014.
model: {configuration: carbon}
keep_restarts: 50y
output:
  variables:
    [
      Amon.tas, Amon.pr, Amon.co2mass, Amon.fco2fos, Lmon.gpp, Lmon.npp, Lmon.nbp, Lmon.cVeg, Lmon.treeFrac,
      Lmon.grassFrac, Lmon.cropFrac, Lmon.pastureFrac, Lmon.baresoilFrac, Emon.cLand, Emon.cSoil, Emon.fLuc, Omon.tos,
      Omon.fgco2, Omon.spco2, Omon.intpp, Omon.epc100, Omon.intdic, Omon.no3os, fx.areacella, fx.sftlf, Ofx.areacello,
      Ofx.sftof,
    ]
experiments:
  esm-piControl: {initial: spun-up, length: 20y}
  esm-hist:
    from: {experiment: esm-piControl, at: 1860}
