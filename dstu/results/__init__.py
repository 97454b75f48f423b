"""Results as plain data, which can be read without the plugins that made them."""
