"""Corrections and voids by hand."""
