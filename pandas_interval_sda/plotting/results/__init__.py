"""The plots of detections, fits and estimators."""
