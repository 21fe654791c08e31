"""What the cells show of a column whose header is not known."""
