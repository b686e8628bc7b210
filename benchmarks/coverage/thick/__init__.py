"""These families test the error bars of thick plates."""
