"""Labels in and labels out: the accessors check arguments, call the numerics and wrap the results."""
