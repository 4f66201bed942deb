"""The package's errors and warnings.

Every error derives from `SDAError` and from ``ValueError`` or ``TypeError``. Every warning derives from
`SDAWarning`, so one filter silences them all.
"""

__all__ = [
    "ColumnError",
    "CutoffWarning",
    "DataTypeError",
    "DataWarning",
    "FormatError",
    "InvalidValueError",
    "LatentWarning",
    "LayoutError",
    "OptionError",
    "SDAError",
    "SDAWarning",
    "SingularWarning",
    "TooFewRowsError",
]


class SDAError(Exception):
    """Base class of the package's errors."""


class OptionError(SDAError, ValueError):
    """An argument is not one of its valid choices, or lies outside its range."""


class InvalidValueError(SDAError, ValueError):
    """A value cannot be used: reversed or infinite bounds, a negative range, unreadable text."""


class DataTypeError(SDAError, TypeError):
    """A column or a value has a type that the operation has no meaning for."""


class ColumnError(SDAError, ValueError):
    """The columns that an operation needs are absent or ambiguous."""


class TooFewRowsError(SDAError, ValueError):
    """There are too few complete rows, or too few groups, for the estimate."""


class LayoutError(SDAError, ValueError):
    """A table's intervals cannot be recognized, or can be read in more than one way."""


class FormatError(SDAError, ValueError):
    """Stored data are damaged, pass a limit, or come from a newer version of the package."""


class SDAWarning(UserWarning):
    """Base class of the package's warnings."""


class DataWarning(SDAWarning):
    """Some values, rows or columns were left out, or the groups' sizes may have decided the flags."""


class LatentWarning(SDAWarning):
    """A latent distribution could not be estimated or restored, or is of another kind than a fit's."""


class SingularWarning(SDAWarning):
    """A covariance is singular: a column is redundant, or most rows lie on a hyperplane."""


class CutoffWarning(SDAWarning):
    """A cutoff cannot flag anything at the level asked for, or flags more rows than the fit allows for."""
