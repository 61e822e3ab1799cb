"""Who may ask: local pages and programs, or anyone who has the token."""

import ipaddress
import secrets
from collections.abc import Mapping
from urllib.parse import urlsplit

from designbuild.errors import InputError
from designbuild.web.jobs import Reply, refusal

_SHORTEST_TOKEN = 16
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; "
    "frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def require_safe(host: str, token: str | None) -> None:
    if token is None and not is_loopback(host):
        raise InputError(
            f"Serving on {host} needs a token: set DESIGNBUILD_TOKEN, or give --token. Without "
            "one, leave out --host."
        )
    if token is not None and not (
        len(token) >= _SHORTEST_TOKEN and token.isascii() and token.isprintable()
    ):
        raise InputError(f"The token must be at least {_SHORTEST_TOKEN} ASCII characters.")


def objection(
    headers: Mapping[str, str], path: str, token: str | None, local: bool
) -> Reply | None:
    host = headers.get("host", "")
    try:
        # Else a site could point its own name at this machine, and read the answers.
        if local and not is_loopback(urlsplit(f"//{host}").hostname):
            return refusal(400, "This server answers only to localhost and loopback addresses.")
        if "origin" in headers and urlsplit(headers["origin"]).netloc != host:
            return refusal(403, "Requests from other sites' pages are refused.")
    except ValueError:
        return refusal(400, "The Host or Origin header is malformed.")
    if token is None or not path.startswith(("/api/", "/page/")):
        return None
    given = headers.get("authorization", "").encode(errors="replace")
    if not secrets.compare_digest(given, f"Bearer {token}".encode()):
        return refusal(
            401, "This server needs its token, as Authorization: Bearer TOKEN.", field="token"
        )
    return None
