"""The mid-term level of a run: which whole orders enter the works, and when."""
