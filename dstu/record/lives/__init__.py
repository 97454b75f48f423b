"""From a group's events to its lives."""
