"""What all readers share: unpacking a file, and reading its cells as names, numbers and times."""
