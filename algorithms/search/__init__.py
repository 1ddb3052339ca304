"""The exact search for the training pixels nearest to a pixel."""
