"""The monitor: summarize each period, judge it on the earlier ones, and learn it."""
