"""Cells, rows of them as vectors, and their moments and distances."""
