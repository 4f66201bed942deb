"""The model behind ``detect()``: from the statistics of groups to scores, p-values and explanations."""
