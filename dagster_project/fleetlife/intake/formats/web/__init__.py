"""The tables of a web page that was saved under a spreadsheet's name."""
