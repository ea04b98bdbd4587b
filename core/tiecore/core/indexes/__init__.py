"""The indexes: how they are built, held and read."""
