"""Sending mail over SMTP."""

import os
import re
import smtplib
import ssl
import uuid
from contextlib import closing, suppress
from dataclasses import dataclass, field
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import EmailPolicy
from email.utils import formatdate

from indexer.base.errors import UsageError
from search_app.reports.spreadsheets import one_line
from search_app.saved.model import DeliveryError

PORTS = {"starttls": 587, "tls": 465, "none": 25}
TIMEOUT = 60  # seconds
_ADDRESS = re.compile(r"[\w!#$%&'*+/^`{|}~-]+(\.[\w!#$%&'*+/^`{|}~-]+)*@[a-z\d-]+(\.[a-z\d-]+)*", re.ASCII | re.I)


class RefusedAddressError(DeliveryError):
    """The server says that there is no such mailbox."""


def check_address(address: str) -> str:
    if len(address) > 254 or not _ADDRESS.fullmatch(address.strip()):
        raise UsageError(f"{address!r} is not an e-mail address; give one, such as reader@example.org")
    return address.strip()


class _Policy(EmailPolicy):
    def fold_binary(self, name: str, value: str) -> bytes:
        """To fold a long link, the library would encode it, and no mail program could follow it."""
        return f"{name}: {value}\r\n".encode() if name == "List-Unsubscribe" else super().fold_binary(name, value)


def new_message(sender: str, recipient: str, subject: str, identity: str = "") -> EmailMessage:
    message = EmailMessage(_Policy(linesep="\r\n", cte_type="7bit"))
    # The mail library would decode what looks like an encoded word, line breaks and all.
    message["Subject"] = one_line(subject).replace("=?", "= ?")
    message["From"] = Address("Wordspot", addr_spec=sender)
    message["To"] = recipient
    message["Date"] = formatdate(localtime=True)
    message["Message-ID"] = f"<{identity or uuid.uuid4().hex}@{sender.partition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    return message


@dataclass(frozen=True)
class Mailer:
    host: str
    port: int
    sender: str
    security: str = "starttls"
    user: str = ""
    password: str = field(default="", repr=False)
    ca_file: str = ""

    @classmethod
    def at(cls, server: str, sender: str, security: str = "starttls") -> "Mailer":
        """The login comes from the environment, where other users of the machine cannot read it."""
        user, password, ca_file = (os.environ.get(f"WORDSPOT_SMTP_{n}", "") for n in ("USER", "PASSWORD", "CA_FILE"))
        match = re.fullmatch(r"(\[[\da-fA-F:]+\]|[\w.-]+)(?::(\d{1,5}))?", server)
        if not match or int(match[2] or 0) > 65535:
            raise UsageError("write the mail server as HOST or HOST:PORT, with any login in WORDSPOT_SMTP_USER")
        if user and security == "none":
            raise UsageError("a login is never sent unencrypted; use --smtp-security starttls, or unset the user")
        if not (user + password).isascii():
            raise UsageError("the mail login has letters outside ASCII, which cannot be sent; choose another")
        if ca_file and not os.access(ca_file, os.R_OK):
            raise UsageError(f"{ca_file}: cannot read it; set WORDSPOT_SMTP_CA_FILE to the server's CA certificate")
        if not sender and "@" in user:
            sender = user
        if not sender:
            raise UsageError("digests need a sender; give --mail-from ADDRESS")
        port = int(match[2] or PORTS[security])
        return cls(
            host=match[1].strip("[]"),
            port=port,
            sender=check_address(sender),
            security=security,
            user=user,
            password=password,
            ca_file=ca_file,
        )

    def send(self, message: EmailMessage) -> None:
        try:
            with closing(self._connect()) as server:
                if self.security == "starttls":
                    server.starttls(context=self._trust())
                if self.user:
                    server.login(self.user, self.password)
                server.send_message(message)
                with suppress(OSError):  # the server has the message, so a failed QUIT must not cause a resend
                    server.quit()
        except (OSError, UnicodeError) as error:
            kind = RefusedAddressError if _is_refused_for_good(error) else DeliveryError
            raise kind(f"the mail server at {self.host}:{self.port} {_explain(error)}") from error

    def _connect(self) -> smtplib.SMTP:
        if self.security == "tls":
            return smtplib.SMTP_SSL(self.host, self.port, timeout=TIMEOUT, context=self._trust())
        return smtplib.SMTP(self.host, self.port, timeout=TIMEOUT)

    def _trust(self) -> ssl.SSLContext:
        return ssl.create_default_context(cafile=self.ca_file or None)


def _is_refused_for_good(error: Exception) -> bool:
    """A refusal to relay, or for want of a login, is the sender's fault and can be mended."""
    replies = error.recipients.values() if isinstance(error, smtplib.SMTPRecipientsRefused) else ()
    return any(code in (550, 551, 553) and not re.search(rb"5\.7\.|relay|auth", text, re.I) for code, text in replies)


def _explain(error: Exception) -> str:
    if isinstance(error, smtplib.SMTPAuthenticationError):
        return "refused the login; check WORDSPOT_SMTP_USER and WORDSPOT_SMTP_PASSWORD"
    if isinstance(error, smtplib.SMTPNotSupportedError):
        return f"lacks a feature ({str(error).rstrip('.')}); check the port and --smtp-security"
    if isinstance(error, ssl.SSLError):
        return "gave no trusted TLS connection; check --smtp-security, and name its CA file in WORDSPOT_SMTP_CA_FILE"
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return f"refused the address {', '.join(error.recipients)}; correct it with `wordspot saved edit`"
    if isinstance(error, smtplib.SMTPResponseException):
        reply = error.smtp_error if isinstance(error.smtp_error, str) else error.smtp_error.decode(errors="replace")
        return f"refused the message ({error.smtp_code} {one_line(reply)[:200]}); check its rules, then run again"
    return f"cannot be reached ({getattr(error, 'strerror', None) or error}); start it, or correct --smtp"
