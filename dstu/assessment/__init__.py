"""From data and settings to an assessment."""
