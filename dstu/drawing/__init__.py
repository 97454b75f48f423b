"""Pictures, drawn from results. Nothing here fits a law."""
