"""Questions other than an assessment, one to a file. Each gives a `Study`."""
