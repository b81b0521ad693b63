"""Rig and plan files, read and checked."""
