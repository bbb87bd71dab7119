"""What readers keep: lists of pages, articles and clippings, with notes and citations."""
