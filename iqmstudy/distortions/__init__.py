"""The registry, and a module per kind. The order of import is the order of every list."""

import importlib

for _kind in ("coders", "simple", "filters", "watermarks"):
    importlib.import_module(f"{__name__}.{_kind}")
