"""Layouts of columns: which of them make each interval."""
