"""The ``.sda`` doors: signatures and docstrings over `methods`."""
