"""From data and settings to a fit, with its bounds and checks."""
