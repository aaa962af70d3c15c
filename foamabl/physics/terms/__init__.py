"""The terms of the flow equations: closures, wall laws and sources. Each is one class with its constants and citation.

Every module in this folder is imported here, so a new term only needs a new module.
"""

import pkgutil
from importlib import import_module

for _module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
