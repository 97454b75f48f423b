"""The formats of workbooks. They are read in a process of their own, so these modules import nothing heavy."""
