"""Many-valued tables: their layout in a file, the meaning of their cells, and their scaling to attributes."""
