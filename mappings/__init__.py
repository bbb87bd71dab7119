"""Index mappings for OpenSearch and Elasticsearch."""
