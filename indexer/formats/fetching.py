"""Downloads, bounded in size, time and tries."""

import re
import time

from indexer.base.errors import InputError
from indexer.formats.limits import MEGABYTE

TRIES = 3
FIRST_PAUSE, LONGEST_PAUSE = 0.5, 30  # seconds
SILENCE, LONGEST_DOWNLOAD = 30, 600  # seconds
_PASSING = {408, 429, 500, 502, 503, 504}


def is_url(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


def without_password(url: str) -> str:
    return re.sub(r"(?<=://)[^/]*@", "", url, count=1)


def fetch(url: str, most: int) -> bytes:
    import requests  # slow to import, and most runs read only files

    name, cause = without_password(url), ""
    for attempt in range(TRIES):
        pause = FIRST_PAUSE * 2**attempt
        try:
            with requests.get(url, stream=True, timeout=SILENCE, headers={"User-Agent": "wordspot"}) as response:
                if response.ok:
                    _check_size(name, response.headers.get("Content-Length", ""), most)
                    data, deadline = bytearray(), time.monotonic() + LONGEST_DOWNLOAD
                    for chunk in response.iter_content(1 << 16):
                        data += chunk
                        _check_size(name, str(len(data)), most)
                        if time.monotonic() > deadline:
                            raise InputError(f"{name}: took over {LONGEST_DOWNLOAD} s; download it and give the file")
                    return bytes(data)
                cause = f"the server answered {response.status_code}"
                if response.status_code not in _PASSING:
                    raise InputError(f"{name}: {cause}; check the address")
                if (asked := response.headers.get("Retry-After", "")).isdecimal():
                    pause = min(int(asked[:6]), LONGEST_PAUSE)
        except (ValueError, requests.TooManyRedirects) as error:
            raise InputError(f"{name}: not an address that leads to a file; check it") from error
        except requests.exceptions.SSLError as error:
            raise InputError(f"{name}: its certificate is not trusted; set REQUESTS_CA_BUNDLE") from error
        except requests.RequestException:
            cause = "no complete answer"
        if attempt + 1 < TRIES:
            time.sleep(pause)
    raise InputError(f"{name}: {cause} in {TRIES} tries; check the address, or run the command again later")


def _check_size(name: str, size: str, most: int) -> None:
    if size.isdecimal() and int(size) > most:
        raise InputError(f"{name}: over {most // MEGABYTE:,} MB; link a smaller file")
