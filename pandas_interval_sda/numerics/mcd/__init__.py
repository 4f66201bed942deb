"""The search for the subset with the smallest covariance determinant."""
