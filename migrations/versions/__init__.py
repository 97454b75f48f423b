"""One revision of the record's schema a file. A released one is never edited."""
