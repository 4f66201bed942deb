"""Work on tables that do not fit in memory. It needs the extra ``dask``.

Importing this module gives a Dask groupby ``.sda.detect()`` and ``.sda.aggregate()``, and a Dask frame
``.sda.imcd()``, ``.sda.cellmcd()`` and ``.sda.monitor()``.

Examples
--------
>>> import dask.dataframe as dd
>>> import pandas as pd
>>> import pandas_interval_sda.dask
>>> readings = pd.DataFrame({"day": list("ababab"), "temp": [1, 3, 2, 7, 6, 8]})
>>> dd.from_pandas(readings, npartitions=2).groupby("day").sda.aggregate("minmax").compute()
             temp
day
a    [1, 6] ~ kde
b    [3, 8] ~ kde
"""

from .._messages import import_extra as _import_extra

_import_extra("dask.dataframe", "dask")

from . import _accessors  # noqa: E402, F401

__all__: list[str] = []
