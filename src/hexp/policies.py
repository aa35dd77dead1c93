"""Every installed policy rule, by name: `from hexp.policies import taylor, lower_bound`."""

from hexp.discovery.registry import namespace as _namespace

__getattr__, __dir__ = _namespace("policies")
