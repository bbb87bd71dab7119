"""The IIIF APIs."""
