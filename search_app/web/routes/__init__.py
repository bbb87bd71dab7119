"""The site's routes. Every module here has a `blueprint`, and may have a list `NAVIGATION`; the app finds both."""
