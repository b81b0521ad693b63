"""AGS 4.1.1: the writer, the project, and the groups of each family of methods."""
