"""Arrays in and arrays out. Nothing here knows of pandas, and nothing here is public."""
