"""Labels in and labels out: each method checks its options, calls the numerics, warns, and wraps its result."""
