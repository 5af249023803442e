"""One module per file format. Each has ``read(content, reading)``, and those that are written have ``lines``."""
