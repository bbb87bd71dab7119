"""The Store protocol, with an embedded and an OpenSearch implementation."""
