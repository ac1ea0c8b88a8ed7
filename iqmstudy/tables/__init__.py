"""The one door for tables: encodings, numbers, workbooks, and which column means what."""
