"""Failures that stay hidden until a test. `standby` and `availability` share this calculation, so that they agree."""
