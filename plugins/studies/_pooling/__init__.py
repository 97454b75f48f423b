"""Plants that each have a scale of their own, and share one shape."""
