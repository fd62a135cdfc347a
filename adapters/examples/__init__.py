"""The areas that come with dispatchd."""

from pathlib import Path

DEMO = Path(__file__).parent / "demo"
INCLINE = Path(__file__).parent / "incline"
JUNCTION = Path(__file__).parent / "junction"
MAINLINE = Path(__file__).parent / "mainline"
STARTER = Path(__file__).parent / "starter"
