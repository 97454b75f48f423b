"""The registry of plugins, workers, progress and files."""
