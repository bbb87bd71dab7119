"""A reader's verdicts on a search's sample. They travel in the address, and are kept too for whoever is logged in."""

import re

from flask_login import current_user

from search_app.retrieval.query.model import Verdicts
from search_app.web.guards import user_id
from search_app.web.search_params import SearchParams
from search_app.web.site import current_collection

ANSWERS = {"y": True, "n": False, "u": None}
_LETTERS = {verdict: letter for letter, verdict in ANSWERS.items()}


def verdicts_on(params: SearchParams) -> Verdicts:
    """A link that holds verdicts shows the same count to everyone, whatever they have judged themselves."""
    linked = {key: ANSWERS[letter] for key, letter in re.findall("([0-9a-f]{10})([ynu])", params.get("judged"))}
    if linked or not current_user.is_authenticated:
        return linked
    return current_collection().counting.kept_verdicts(user_id(), params.query())


def with_verdicts(params: SearchParams, verdicts: Verdicts) -> SearchParams:
    return params.changed(judged="".join(key + _LETTERS[verdict] for key, verdict in verdicts.items()))
