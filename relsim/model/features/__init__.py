"""Features: what a model uses, by name, so that an engine can list what it takes.

`discovery` finds them by walking dataclass fields, `declarations` says what each field of each
class means, and `groups` has the names that engines often take together.
"""

from relsim.model.features import declarations
from relsim.model.features.discovery import (
    basic,
    declare,
    declared_features,
    features_of,
    policy,
    policy_names,
    require_features,
    undeclared,
    undeclared_fields,
)

__all__ = [
    "basic",
    "declarations",
    "declare",
    "declared_features",
    "features_of",
    "policy",
    "policy_names",
    "require_features",
    "undeclared",
    "undeclared_fields",
]
