"""All that a plugin may import from dstu. The built-in plugins use nothing else. `plugin.pyi` lists the names."""

import lazy_loader

# They load on first use, so that a study can be declared without NumPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub("dstu", __file__)
