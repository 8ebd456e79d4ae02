# The first year of the first member of `replicability`, for `esm-qa compare --repeat`. Keep the two alike.
segment: 1y
report: false
experiments:
  piControl:
    initial: spun-up
    length: 1y
