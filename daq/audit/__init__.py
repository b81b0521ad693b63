"""Proves a record: that it is as it was written, and that all which was derived from it follows from it."""
