"""Data, laws, parameters, the plugin protocols and their hook specs."""
