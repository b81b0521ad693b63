"""The operator's live screen."""
