"""Live feeds, each translated into our events."""

from adapters.sources.source import Source
from adapters.sources.spec import open_source

__all__ = ["Source", "open_source"]
