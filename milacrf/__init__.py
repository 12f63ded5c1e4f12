"""Hardware-aware design of microwave linear analog computers (MiLACs).

The public API is the names in `__init__.pyi`; the modules are not public. Each name is imported on first use, so
that `milacrf --help` loads no numerical library.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
