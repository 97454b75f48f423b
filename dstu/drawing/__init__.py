"""Pictures, drawn from results. Nothing here fits a law."""

FIT_PLOTS = {
    "survival": "P(t) with its band, over the steps of the data",
    "paper": "probability paper for the law",
    "hazard": "the failure rate",
    "timeline": "each unit's lives",
}
