"""The wire protocol, generated from the .proto files in this folder."""
