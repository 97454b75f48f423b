"""The standard's catalogue of prior ranges of ν."""
