"""OpenTURNS's rare-event algorithms as methods, with their runs counted by our evaluator."""

from tailwise import Method, hookimpl
from tailwise_openturns.methods import CrossEntropy, FormImportance, Nais, Subset

__all__ = ["CrossEntropy", "FormImportance", "Nais", "Subset"]


@hookimpl
def tailwise_methods() -> list[type[Method]]:
    return [FormImportance, Subset, CrossEntropy, Nais]
