"""The record: hash-chained blocks in SQLite, and what reads them."""
