"""Who may reach the server, under which names, and from which pages they may write."""

import hmac
import re
import socket
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from urllib.parse import urlsplit

from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import BadRequest, Forbidden, Unauthorized
from werkzeug.wrappers import Request

from ...udfs.core.errors import InputError
from ..engines.base import login

SECRET_VARIABLE = "ROTORWATCH_SECRET"
_SHORTEST_SECRET, _LONGEST_NAME = 16, 200


@dataclass(frozen=True)
class Access:
    """`host` is where it listens, and `address` where the team reaches it. It refuses to exist unguarded."""

    host: str = "127.0.0.1"
    address: str | None = None
    user_header: str | None = None
    proxies: tuple[IPv4Network | IPv6Network, ...] = ()
    secret: str | None = field(default=None, repr=False)
    is_read_only: bool = False

    def __post_init__(self) -> None:
        if bool(self.user_header) != bool(self.proxies):
            raise InputError(
                "--user-header and --trusted-proxy go together, or anyone could send that header."
            )
        # The server drops a header with an underscore, since it could pass for one with a hyphen.
        if self.user_header and not re.fullmatch(r"[A-Za-z0-9-]+", self.user_header):
            raise InputError("--user-header takes a header's name, such as X-Forwarded-User.")
        if self.user_header and self.secret:
            raise InputError(f"Give --user-header or set {SECRET_VARIABLE}, not both.")
        if self.secret and len(self.secret) < _SHORTEST_SECRET:
            raise InputError(
                f"{SECRET_VARIABLE} could be guessed. Give it {_SHORTEST_SECRET} characters or more."
            )
        if not (self.authenticates or _is_loopback(self.host)):
            raise InputError(
                f'--host "{self.host}" lets other machines in, so it needs authentication. '
                f"Give --user-header and --trusted-proxy, or set {SECRET_VARIABLE}. See docs/serving.md."
            )

    @property
    def authenticates(self) -> bool:
        return bool(self.user_header or self.secret)

    def admit(self, request: Request) -> str:
        """Return the name of the request's user, or raise the answer that refuses it."""
        self._check_host(request)
        user = self._user(request)
        if request.method not in ("GET", "HEAD"):
            if self.is_read_only:
                raise Forbidden(
                    "This server only reads. Act on the case through another, or the command line."
                )
            self._check_origin(request)
        return user

    def _check_host(self, request: Request) -> None:
        """Another site can point its own name at this machine, and its scripts could then read the pages."""
        found = re.fullmatch(
            r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?", request.headers.get("Host", "").lower()
        )
        name = (found[1] or found[2]) if found else ""
        own = {self.host.lower(), socket.gethostname().lower(), urlsplit(self.address or "").hostname}
        if not (name and (_is_loopback(name) or (self.authenticates and (name in own or _ip(name))))):
            remedy = (
                "Set serve.address to it" if self.authenticates else "Use localhost, or add authentication"
            )
            raise BadRequest(f"This server does not answer to that name. {remedy}.")

    def _user(self, request: Request) -> str:
        if self.user_header:
            peer = _ip(request.remote_addr or "")
            if not (peer and any(peer in network for network in self.proxies)):
                raise Forbidden("Only the trusted proxy may ask. Go through your company's sign-on.")
            # Headers arrive as Latin-1, and proxies write names in UTF-8.
            sent = request.headers.get(self.user_header, "").encode("latin-1", "replace")
            if not (name := _name(sent.decode("utf-8", "replace"))):
                raise Forbidden(f"The proxy named no user in {self.user_header}. Check its configuration.")
            return name
        if self.secret:
            given = request.authorization
            name = _name(given.username or "") if given and given.type == "basic" else ""
            if not (
                given and name and hmac.compare_digest((given.password or "").encode(), self.secret.encode())
            ):
                raise Unauthorized(
                    "Give your own name, and the team's secret as the password.",
                    www_authenticate=WWWAuthenticate("basic", {"realm": "rotorwatch", "charset": "UTF-8"}),
                )
            return name
        return login() or "unknown"

    def _check_origin(self, request: Request) -> None:
        """A browser sends the user's credentials with any site's form, and says which site that was."""
        sender = _origin(request.headers.get("Origin") or request.headers.get("Referer") or "")
        host = request.headers["Host"]
        own = {_origin(f"http://{host}"), _origin(f"https://{host}")}
        if self.address and self.authenticates:
            configured = _origin(self.address)
            own = {configured} if configured in own else own | {configured}
        if not sender or sender not in own:
            raise Forbidden(
                "The form did not come from these pages. Open the case again, and send it from there."
            )


def networks(texts: list[str]) -> tuple[IPv4Network | IPv6Network, ...]:
    try:
        found = tuple(ip_network(text, strict=False) for text in texts)
    except ValueError as error:
        raise InputError(f"--trusted-proxy: {error}. Write it as 10.0.0.5 or 10.0.0.0/24.") from None
    if any(network.prefixlen == 0 for network in found):
        raise InputError("--trusted-proxy would trust every machine. Give the proxy's own address.")
    return found


def _name(text: str) -> str:
    return text.strip() if text.isprintable() and len(text) <= _LONGEST_NAME else ""


def _ip(text: str) -> IPv4Address | IPv6Address | None:
    try:
        found = ip_address(text)
    except ValueError:
        return None
    return getattr(found, "ipv4_mapped", None) or found


def _is_loopback(name: str) -> bool:
    return name == "localhost" or bool((found := _ip(name)) and found.is_loopback)


def _origin(url: str) -> str | None:
    found = re.match(r"(https?)://([^/?#]+)", url.lower())
    return found and f"{found[1]}://{found[2].removesuffix(':443' if found[1] == 'https' else ':80')}"
