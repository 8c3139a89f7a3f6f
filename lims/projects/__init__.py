"""Projects, their land and their sampling rounds."""
