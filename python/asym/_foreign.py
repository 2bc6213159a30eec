"""Objects of other packages, known without importing those."""


def is_from(value: object, package: str, kind: str) -> bool:
    return any(each.__name__ == kind and each.__module__.split(".")[0] == package for each in type(value).__mro__)


def is_pandas(value: object, kind: str) -> bool:
    return is_from(value, "pandas", kind)
