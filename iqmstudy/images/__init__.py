"""Reading files, the one checked in-memory form, and colour conversion."""
