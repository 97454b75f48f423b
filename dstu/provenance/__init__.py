"""What a result depends on besides its data: the version of the method, the defaults and the software."""
