"""Verification of reanalyses and of initialised predictions."""
