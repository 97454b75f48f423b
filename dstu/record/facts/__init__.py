"""Objects and events as the record knew them after any entry."""
