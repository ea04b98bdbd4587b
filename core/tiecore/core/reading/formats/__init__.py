"""Stage 2: telling the format, and the parser of each that gives `Rows`."""
