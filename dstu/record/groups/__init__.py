"""Groups of like objects, and the dates as of which they are assessed."""
