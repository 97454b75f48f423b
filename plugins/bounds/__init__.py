"""Bound methods."""
