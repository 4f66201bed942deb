"""The dtype, the scalar, the ExtensionArray and its stored forms."""

from . import overrides as _overrides

_overrides.install()

try:
    from . import arrow as _arrow
except ImportError:
    pass  # Without PyArrow there are no Parquet or Feather files to read.
else:
    _arrow.register()
