"""Statistics on score tables: tables in, tables out. No pixels and no plots."""
