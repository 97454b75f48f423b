"""The public functions, and `Record`."""
