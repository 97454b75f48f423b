"""A plant's record: dated facts in an append-only journal, the lives they imply, and the assessments made."""
