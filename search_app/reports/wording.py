"""Words that the commands and the site share."""


def counted(number: int, noun: str) -> str:
    plural_ending = "es" if noun.endswith("ch") else "s"
    return f"{number:,} {noun}{'' if number == 1 else plural_ending}"
