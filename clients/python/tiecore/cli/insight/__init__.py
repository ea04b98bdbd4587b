"""The commands that rank vertices, list communities and help to choose parameters."""
