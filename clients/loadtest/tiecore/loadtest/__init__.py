"""Load tests of a server. Internal: run them with `tiecore loadtest`."""
