"""``aggregate()``: from groups of raw rows to intervals."""
