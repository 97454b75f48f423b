"""Studies, a folder for each question.

A folder's `__init__.py` declares its options, and imports the calculation only when it is asked for, so that
`dstu --help` does not wait for NumPy.
"""
