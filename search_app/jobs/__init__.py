"""Long work that librarians start on the site: indexing uploaded scans, and teaching. It survives a restart."""
