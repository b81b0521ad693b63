"""Bytes to raw readings. A driver reports what the device said, or why it said nothing."""
