"""The plugins that ship with dstu. They import `dstu.plugin` and nothing else of dstu."""
