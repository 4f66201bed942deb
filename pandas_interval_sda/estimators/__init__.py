"""scikit-learn estimators for interval frames. They need the extra ``sklearn``."""

from .._messages import import_extra as _import_extra

_import_extra("sklearn", "sklearn")

from ._discriminant import IntervalDiscriminantAnalysis  # noqa: E402
from ._features import IntervalFeatures  # noqa: E402
from ._kmeans import IntervalKMeans  # noqa: E402
from ._mcd import IntervalMCD  # noqa: E402
from ._pca import IntervalPCA  # noqa: E402
from ._regression import IntervalRegression  # noqa: E402

__all__ = [
    "IntervalDiscriminantAnalysis",
    "IntervalFeatures",
    "IntervalKMeans",
    "IntervalMCD",
    "IntervalPCA",
    "IntervalRegression",
]
