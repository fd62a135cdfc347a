"""The areas that come with dispatchd."""

from pathlib import Path

DEMO = Path(__file__).parent / "demo"
STARTER = Path(__file__).parent / "starter"
