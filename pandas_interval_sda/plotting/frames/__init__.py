"""The plots of a frame or a column of intervals."""
