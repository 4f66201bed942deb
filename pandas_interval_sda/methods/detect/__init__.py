"""``detect()``: its columns, keys and options, its result, and the reasons and the stored form of that."""
