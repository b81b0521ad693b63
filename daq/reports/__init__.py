"""The journals and plots that the standards prescribe."""
