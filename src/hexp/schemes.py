"""Every installed scheme, by name: `from hexp.schemes import rational, social`."""

from hexp.discovery.registry import namespace as _namespace

__getattr__, __dir__ = _namespace("schemes")
