"""Other people's formats, read into one shape, and matched to an area."""
