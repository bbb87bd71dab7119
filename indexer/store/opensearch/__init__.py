"""The store on OpenSearch, and on Elasticsearch through the same client."""
