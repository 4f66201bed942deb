"""scikit-learn estimators for interval frames. They need the extra ``sklearn``."""

from .._messages import import_extra as _import_extra

_import_extra("sklearn", "sklearn")

from ._mcd import IntervalMCD  # noqa: E402

__all__ = ["IntervalMCD"]
