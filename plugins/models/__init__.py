"""Laws of life."""
