"""The library's values to messages and back, shared by the server and the Python client."""
