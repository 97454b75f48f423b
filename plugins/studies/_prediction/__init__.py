"""The failures that a period will bring. `forecast`, `backtest` and `trend` share all this."""
