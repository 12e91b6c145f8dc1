"""Reads and writes other people's files: text, tables, bags, pictures and maps."""
