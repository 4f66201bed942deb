"""Raw rows, as loggers and spreadsheets export them: their keys, times and measurements."""
