"""What the calls of this package return, the same from the library and from a server."""
