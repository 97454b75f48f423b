"""Schemes of observation, and their simulation."""
