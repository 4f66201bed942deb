"""``imcd()``: its options, its warnings, its result and the stored form of that."""
