"""From raw values to a few numbers for each group."""
