"""Compiled building blocks that the policies share."""
