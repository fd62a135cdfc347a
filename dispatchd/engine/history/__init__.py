"""Who decided what and when, what came of it, and how it is undone."""
