"""Rigs and the soil under them. Each shows its instruments' true values, and can be worked by an operator."""
