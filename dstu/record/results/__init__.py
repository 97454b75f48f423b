"""Stored results, and how each stands now."""
