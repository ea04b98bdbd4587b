"""What every table needs, whatever its format: its heading, its columns and their cells."""
