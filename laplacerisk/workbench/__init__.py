"""Tables, plots, claims files and the command line. They know nothing of how numbers are computed."""
