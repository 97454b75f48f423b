"""Newton's method, roots, derivatives and random numbers. Nothing here knows of lives or laws."""
