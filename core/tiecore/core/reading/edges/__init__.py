"""Stage 3: from rows to edges, and what is doubtful about them."""
