"""A review of another program's run is put into words and into a picture here."""
