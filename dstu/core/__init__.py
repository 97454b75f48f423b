"""Value types, the four plugin protocols and the registry."""
