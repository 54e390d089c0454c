"""Results and previews as chart data, which the window, the command line and the API share."""
