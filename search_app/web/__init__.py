"""The search site: pages, a JSON API and IIIF."""
