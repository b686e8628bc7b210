"""Input that is valid, but most likely not what the engineer meant, is noticed here. It draws a warning."""
