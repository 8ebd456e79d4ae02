"""Trace gases and aerosols, carried by the mean weather of a few hours."""
