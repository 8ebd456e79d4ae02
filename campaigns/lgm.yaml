# The Last Glacial Maximum: PMIP4's orbit and gases, and the coasts and ice of ICE-5G. Other coasts need a cold start,
# so the control has one too. Thirty years show the surface's answer; the deep ocean takes a thousand.
experiments:
  piControl: {length: 30y}
  lgm:
    length: 30y
    model:
      geography: {relief: ice5g-relief, vegetation: today, ocean: today, basins: today}
