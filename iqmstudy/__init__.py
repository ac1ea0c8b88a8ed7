"""Which image quality measure should I trust for this kind of distortion?

The public interface is the names listed in `__init__.pyi`, and `iqmstudy.plot`. They load on
first use, so that the measures do not wait for the statistics, nor `--help` for either.
"""

import lazy_loader

__version__ = "0.4.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
