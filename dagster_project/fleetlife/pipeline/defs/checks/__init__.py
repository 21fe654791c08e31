"""The checks on the inputs, on the tables and on the publication."""
