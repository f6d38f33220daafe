"""Gas and emission allowances: one price a day, from files."""
