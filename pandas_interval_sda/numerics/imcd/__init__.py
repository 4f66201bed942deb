"""The IMCD estimator: a raw subset, reweighting and a cutoff."""
