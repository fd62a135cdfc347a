"""HTTP: the console, its API, and what monitoring asks for."""
