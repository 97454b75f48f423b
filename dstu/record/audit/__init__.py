"""Proof: verification, replay, archives and upgrades."""
