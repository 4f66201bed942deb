"""The notation of values: numbers and whole intervals written as text."""
