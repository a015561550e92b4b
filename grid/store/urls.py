"""Server addresses as people type them, and keeping their passwords out of sight."""

import re
from urllib.parse import quote, unquote

# The login runs to the last @, since passwords hold @, / and # more often than people escape them.
_LOGIN = re.compile(r"(?P<scheme>[\w+]+://)(?P<user>[^:/?]*):(?P<password>.*)@(?P<rest>[^@]*)", re.DOTALL)
_OPTION = re.compile(r"[?&]\w*password=([^&]+)")
_HOSTS = re.compile(r"(?P<start>postgres[\w+]*://(?:[^/?]*@)?)(?P<hosts>[^/?@]+,[^/?@]+)(?P<path>/[^?]*)?\??")


def hosts_as_options(url: str) -> str:
    """PostgreSQL's `//HOST:PORT,HOST:PORT/NAME` in the form that SQLAlchemy reads."""
    found = _HOSTS.match(url)
    if not found or url[found.end() :].startswith("@"):
        return url
    options = [f"host={host}" for host in found["hosts"].split(",")] + [url[found.end() :]]
    return f"{found['start']}{found['path'] or '/'}?{'&'.join(filter(None, options))}"


def escaped(url: str) -> str:
    """The URL with its login percent-encoded, so that no part of a password is taken for a host."""
    login = _LOGIN.fullmatch(url)
    if not login or re.search(r"\?\w+=", login["password"]):
        return url
    user, password = (quote(unquote(login[part]), safe="") for part in ("user", "password"))
    return f"{login['scheme']}{user}:{password}@{login['rest']}"


def redact(text: str, *urls: str | None) -> str:
    """The text without the passwords of these URLs, whether escaped or not."""
    secrets: set[str] = set()
    for url in filter(None, urls):
        secrets.update(_OPTION.findall(url))
        if login := _LOGIN.fullmatch(url):
            secrets.add(login["password"])
    secrets |= {form for secret in secrets for form in (unquote(secret), quote(unquote(secret), safe=""))}
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        text = text.replace(secret, "***")
    return text
