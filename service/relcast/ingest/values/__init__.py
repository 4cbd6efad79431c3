"""The text of one cell as a date, a number or the name of a known column."""
