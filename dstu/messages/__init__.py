"""Steps, warnings and errors as data, and how they are put into words."""
