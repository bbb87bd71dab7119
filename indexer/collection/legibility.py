"""Whether a collection's network can read its pages, by its own confidence."""

import shlex

WORRYING_SHARE = 0.25  # of the pages; any book has a few with only a stamp, a drawing or show-through


def reads_poorly(poorly_read_pages: int, pages: int) -> bool:
    return poorly_read_pages > WORRYING_SHARE * pages


def poor_reading_advice(name: str, poorly_read_pages: int, pages: int) -> str:
    return (
        f"the network reads {poorly_read_pages:,} of {pages:,} pages of collection {name} poorly, so typed search "
        "will miss many words there; search by example, with --region or --image, or teach it the hand with "
        "`wordspot adapt --transcripts`"
    )


def new_hand_advice(name: str) -> str:
    return (
        f"the new pages of collection {name} are in a hand that the network has not learnt; to find more words there, "
        f"run `wordspot adapt --collection {shlex.quote(name)}`"
    )
