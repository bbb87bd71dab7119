"""The site's accounts, and the part of the store that holds the site's own records.

Names and passwords enter from `wordspot users`, and session ids from the site. Hashed passwords go to the store, and
`User` objects come back.
"""
