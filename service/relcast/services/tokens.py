"""Trackers' tokens, encrypted with a key that is kept outside the database."""

import base64
import contextlib
import os
import secrets
import tempfile
from pathlib import Path

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from sqlalchemy import make_url

from relcast.errors import ConflictError
from relcast.remote.failures import PullError
from relcast.settings import SHORTEST_SECRET_KEY, Settings
from relcast.text import about_connections

_NONCE_BYTES = 12


def encrypt_token(settings: Settings, token: str, url: str) -> str:
    """The address is sealed in, so that changing it in the database cannot send the token elsewhere."""
    path = find_key_file(settings)
    try:
        if not settings.secret_key and not path.exists():
            _make_key_file(path)
        cipher = _load_cipher(settings)
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it holds no key"
        raise ConflictError(
            f"The key file {path} cannot be used ({cause}); have the operator set RELCAST_SECRET_KEY, or "
            "RELCAST_SECRET_KEY_FILE to a place where the service may write."
        ) from None
    nonce = secrets.token_bytes(_NONCE_BYTES)
    return base64.b64encode(nonce + cipher.encrypt(nonce, token.encode(), url.encode())).decode()


def decrypt_token(settings: Settings, encrypted: str, url: str) -> str:
    try:
        sealed = base64.b64decode(encrypted)
        return _load_cipher(settings).decrypt(sealed[:_NONCE_BYTES], sealed[_NONCE_BYTES:], url.encode()).decode()
    except (InvalidTag, OSError, ValueError):
        raise PullError(about_connections.TOKEN_UNREADABLE(), None) from None


def find_key_file(settings: Settings) -> Path:
    if settings.secret_key_file:
        return settings.secret_key_file
    database = make_url(settings.database_url)
    if database.get_backend_name() == "sqlite":
        return Path(f"{Path(database.database or '').resolve()}.key")
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "relcast", "secret.key")


def _load_cipher(settings: Settings) -> AESGCM:
    secret = (settings.secret_key or find_key_file(settings).read_text()).strip()
    if len(secret) < SHORTEST_SECRET_KEY:
        raise ValueError("The key is too short.")
    return AESGCM(HKDF(SHA256(), length=32, salt=None, info=b"relcast tracker tokens").derive(secret.encode()))


def _make_key_file(path: Path) -> None:
    """It appears whole or not at all, only its owner can read it, and of two processes the first one's stays."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
        draft.write(secrets.token_hex(32) + "\n")
        draft.flush()
        os.fsync(draft.fileno())
        with contextlib.suppress(FileExistsError):
            os.link(draft.name, path)
