"""The standard's catalogue, and its rules for ν."""
