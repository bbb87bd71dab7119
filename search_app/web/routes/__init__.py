"""The site's routes: a request that has passed the guards enters, and a response leaves.

Every module here has a `blueprint`, and may have a list `NAVIGATION`; the app finds both.
"""
