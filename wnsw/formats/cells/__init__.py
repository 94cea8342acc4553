"""What one cell or one label is: a number, a word, a date, a name, a role. Nothing here knows of tables."""
