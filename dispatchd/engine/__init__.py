"""The engine: events and the time go in, messages come out."""
