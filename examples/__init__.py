"""Example data that ship with dstu."""
