"""The hash-chained journal, and its projection into tables."""
