"""The drawing that the plots of frames and of results share."""
