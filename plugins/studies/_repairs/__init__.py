"""Units that a repair leaves with some of their age, by Kijima's first model. `trend` and `forecast` share all this."""
