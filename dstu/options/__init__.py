"""Options, each declared once for Python, the command line, the pages and the record."""
