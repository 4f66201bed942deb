"""File formats: from bytes to a labelled table."""
