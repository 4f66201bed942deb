"""The ``sda`` command. Its arguments are defined outside the package, in ``_sda_command``."""

from .running import run

__all__ = ["run"]
