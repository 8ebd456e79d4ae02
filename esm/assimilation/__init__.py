"""Ensemble reanalysis, after NorCPM1 (Bethke et al. 2021, section 2.2)."""
