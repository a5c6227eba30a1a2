"""The language files, and the spellings under which names become equal."""
