"""Where an MQTT broker is."""

from dataclasses import dataclass, field, replace
from urllib.parse import unquote, urlsplit

from daq.core.words import tr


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

    @classmethod
    def parse(cls, url: str, username: str | None = None, password: str | None = None) -> "BrokerAddress":
        # The URL is never quoted back, since it may hold a password.
        wrong = ValueError(tr('is not a broker\'s address; write "mqtt://host:1883", or mqtts:// for TLS'))
        try:
            parts = urlsplit(url)
            port = parts.port
            (parts.hostname or "").encode("idna")
        except ValueError:
            raise wrong from None
        if parts.scheme not in ("mqtt", "mqtts") or not parts.hostname or parts.path.strip("/") or port == 0:
            raise wrong
        tls = parts.scheme == "mqtts"
        return cls(
            parts.hostname,
            port or (8883 if tls else 1883),
            tls,
            username or (parts.username and unquote(parts.username)),
            password or (parts.password and unquote(parts.password)),
        )

    def with_files(self, ca_file: str | None, cert_file: str | None, key_file: str | None) -> "BrokerAddress":
        if not self.tls and (ca_file or cert_file or key_file):
            raise ValueError(tr("has no TLS, and certificates are given; write mqtts://"))
        if key_file and not cert_file:
            raise ValueError(tr("has a key, and no certificate to go with it"))
        return replace(self, ca_file=ca_file, cert_file=cert_file, key_file=key_file)

    def __str__(self) -> str:
        return f"{'mqtts' if self.tls else 'mqtt'}://{self.host}:{self.port}"
