"""Index mappings for OpenSearch and Elasticsearch.

The name of a JSON file in this folder enters `load_mapping`. The request body that creates the index leaves.
"""
