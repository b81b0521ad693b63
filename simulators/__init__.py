"""Soil, rigs and operators, reached over a real port. They share no code with the drivers."""
