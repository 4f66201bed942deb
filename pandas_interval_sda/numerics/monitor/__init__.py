"""The forecasts and the bands of the monitor."""
