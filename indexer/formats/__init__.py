"""One reader a format, all giving one page model."""
