"""A subclass that changes a law must not be given the formulas that were worked out for the law as it was."""

from dstu.plugin import Model


def is_unchanged(law: Model, original: type[Model]) -> bool:
    own = type(law)
    return own.log_density is original.log_density and own.log_survival is original.log_survival
