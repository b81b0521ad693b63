"""Where an MQTT broker is."""

import re
import string
from dataclasses import dataclass, field, replace
from urllib.parse import quote, unquote, urlsplit

from daq.core.words import tr

_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
_USUAL_PATH = "/mqtt"


@dataclass(frozen=True)
class BrokerAddress:
    host: str
    port: int
    tls: bool = False
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: str | None = None  # in place of the system's authorities
    cert_file: str | None = None
    key_file: str | None = None
    websocket_path: str | None = field(default=None, repr=False)  # with its query, which may hold a token

    @classmethod
    def parse(cls, url: str, username: str | None = None, password: str | None = None) -> "BrokerAddress":
        # The URL is never quoted back, since it may hold a password.
        wrong = ValueError(
            tr(
                'is not a broker\'s address; write "mqtt://host:1883", or begin with mqtts://, ws:// or wss://'
            )
        )
        # A URL's host ends at the first of these signs, so the start of a password would pass for a port.
        if re.search(r"//.*?[/?#].*@", url, re.DOTALL):
            raise ValueError(
                tr(
                    "has /, ? or # before its @; give the password in DAQ_MQTT__PASSWORD, "
                    "or write these signs as %2F, %3F and %23"
                )
            )
        try:
            parts = urlsplit(url)
            port = parts.port
            (parts.hostname or "").encode("idna")
        except ValueError:
            raise wrong from None
        is_websocket = parts.scheme in ("ws", "wss")
        if parts.scheme not in _PORTS or not parts.hostname or port == 0:
            raise wrong
        if parts.path.strip("/") and not is_websocket:
            raise wrong
        path = "?".join(filter(None, [parts.path or _USUAL_PATH, parts.query]))
        return cls(
            parts.hostname,
            port or _PORTS[parts.scheme],
            parts.scheme in ("mqtts", "wss"),
            username or (parts.username and unquote(parts.username)),
            password or (parts.password and unquote(parts.password)),
            websocket_path=quote(path, safe=string.punctuation) if is_websocket else None,
        )

    def with_files(self, ca_file: str | None, cert_file: str | None, key_file: str | None) -> "BrokerAddress":
        if not self.tls and (ca_file or cert_file or key_file):
            raise ValueError(
                tr("has no TLS, and certificates are given; write {scheme}s://", scheme=self.scheme)
            )
        if key_file and not cert_file:
            raise ValueError(tr("has a key, and no certificate to go with it"))
        return replace(self, ca_file=ca_file, cert_file=cert_file, key_file=key_file)

    @property
    def scheme(self) -> str:
        return ("ws" if self.websocket_path else "mqtt") + "s" * self.tls

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}:{self.port}{(self.websocket_path or '').partition('?')[0]}"
