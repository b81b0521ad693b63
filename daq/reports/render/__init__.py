"""A document as PDF, HTML or XLSX. Nothing here knows a method."""
