"""Has only C functions; see `narrowing.pxd`."""
