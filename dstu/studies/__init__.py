"""What every study shares: how its options are read, the context that it works in, and how it is run."""
