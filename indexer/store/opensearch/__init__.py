"""The store on OpenSearch, and on Elasticsearch through the same client.

Calls of the Store protocol enter and become HTTP requests. Records and candidates leave, or a `StoreError` that
names the server's problem and a remedy.
"""
