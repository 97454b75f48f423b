"""Questions other than an assessment, one to a file. Each is a function `(data, **options)` that gives a `Study`."""

KINDS = (
    *("compare", "empirical", "plan", "table", "control", "demonstrate", "simulate", "forecast"),
    *("degradation", "accelerated", "system", "availability", "grouped", "hazard"),
)
