"""The search site, which `app.create_app` puts together.

HTTP requests enter, and pass the guards for logins, CSRF and rate limits. HTML pages, JSON, IIIF documents and page
images leave.
"""
