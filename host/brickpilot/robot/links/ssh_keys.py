"""The user's SSH keys: those of an agent, and the usual files."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import paramiko

KEY_FILES: dict[str, type[paramiko.PKey]] = {
    "id_ed25519": paramiko.Ed25519Key,
    "id_ecdsa": paramiko.ECDSAKey,
    "id_rsa": paramiko.RSAKey,
}


@contextmanager
def users_keys(passphrase: str | None) -> Iterator[tuple[list[paramiko.PKey], list[str]]]:
    """The keys that can be used, and a sentence about each that cannot."""
    keys: list[paramiko.PKey] = []
    troubles = []
    for name, kind in KEY_FILES.items():
        path = Path.home() / ".ssh" / name
        try:
            keys.append(_load(kind, path, passphrase))
        except (FileNotFoundError, NotADirectoryError):
            pass
        except paramiko.PasswordRequiredException:
            troubles.append(f"{path} needs its passphrase: unlock it with ssh-add.")
        except Exception:  # paramiko raises errors of many kinds for a damaged key
            troubles.append(f"{path} cannot be read as a key.")
    try:
        agent = paramiko.Agent()
    except Exception:  # and so it does for an agent that talks nonsense
        yield keys, [*troubles, "The SSH agent did not list its keys."]
        return
    with closing(agent):
        held = {key.asbytes() for key in agent.get_keys()}
        yield [*agent.get_keys(), *(key for key in keys if key.asbytes() not in held)], troubles


def _load(kind: type[paramiko.PKey], path: Path, passphrase: str | None) -> paramiko.PKey:
    try:
        key = kind.from_private_key_file(str(path))
    except paramiko.PasswordRequiredException as locked:
        try:
            key = kind.from_private_key_file(str(path), passphrase)
        except (paramiko.SSHException, ValueError):
            raise locked from None
    with suppress(OSError, ValueError):
        key.load_certificate(Path(f"{path}-cert.pub").read_text(encoding="utf-8"))
    return key
