"""Stage 1: from a path, a stream or an archive to bytes, and from bytes to text."""
