"""How the client proves who it is, and whom it trusts. All of it may come from the environment."""

import os
from base64 import b64encode
from pathlib import Path

from opensearchpy import Urllib3AWSV4SignerAuth

from indexer.base.errors import StoreError
from indexer.store.protocol import Json


def security_options(user: str, password: str) -> Json:
    """For opensearch-py. A user and password from the store's URL come before those of the environment."""
    return _login(user or os.environ.get("WORDSPOT_USER", ""), password) | _authority()


def _login(user: str, password: str) -> Json:
    if user:
        login = f"{user}:{password or os.environ.get('WORDSPOT_PASSWORD', '')}"
        return {"headers": {"authorization": f"Basic {b64encode(login.encode()).decode()}"}}  # the client's is Latin-1
    if key := os.environ.get("WORDSPOT_API_KEY", "").strip():
        return {"headers": {"authorization": f"ApiKey {key}"}}
    if region := os.environ.get("WORDSPOT_AWS_REGION", "").strip():
        return {"http_auth": _aws_signer(region)}
    return {}


def _aws_signer(region: str) -> Urllib3AWSV4SignerAuth:
    try:
        from botocore.exceptions import BotoCoreError
        from botocore.session import Session
    except ImportError as error:
        raise StoreError("signing for Amazon needs botocore; install it with: pip install botocore") from error
    remedy = "set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
    try:
        credentials = Session().get_credentials()
    except BotoCoreError as error:
        raise StoreError(f"cannot read the AWS credentials ({error}); {remedy}") from error
    if not credentials:
        raise StoreError(f"WORDSPOT_AWS_REGION is set, but there are no AWS credentials; {remedy}")
    return Urllib3AWSV4SignerAuth(credentials, region, "es")


def _authority() -> Json:
    path = os.environ.get("WORDSPOT_CA_FILE")
    if path and not Path(path).is_file():
        raise StoreError(f"{path}: no such file; set WORDSPOT_CA_FILE to the server's CA certificate")
    return {"ca_certs": path} if path else {}
