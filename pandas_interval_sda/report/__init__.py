"""A result as one HTML file, to send to someone who has no Python and knows no statistics."""
