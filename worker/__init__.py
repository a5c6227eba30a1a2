"""The Redis side: the store, the jobs, and the two kinds of worker."""
