"""``cellmcd()``: its options and warnings, its result, and the stored form of that."""
