"""Finding ranked groups with no parameters. It knows an `Adjacency`, and nothing of labels."""
