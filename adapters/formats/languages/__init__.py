"""Gettext catalogues: those that dispatchd comes with, and the reader of a railway's own."""
