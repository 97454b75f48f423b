"""Test plans: how the data came to be observed."""
