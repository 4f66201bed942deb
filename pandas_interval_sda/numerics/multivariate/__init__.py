"""Principal components, discriminant analysis, regression and k-means, over rows of cells."""
