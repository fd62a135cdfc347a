"""The railway: area, live state, planning problem, advice and simulation. No I/O."""
