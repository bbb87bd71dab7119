"""The Store protocol, with an embedded and an OpenSearch implementation.

Records, files and each page's documents enter. A query brings back candidate payloads, which `search_app` ranks.
"""
