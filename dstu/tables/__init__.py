"""Files and DataFrames to typed columns."""
