"""The worker for slow jobs: imports, reports, and polling the configured URLs."""
