read_intervals = None
