"""An SSH server on loopback that looks like ev3dev. Its `brickrun` starts the emulator."""

import asyncio
import os
import threading
from contextlib import suppress
from math import inf

import asyncssh

from support import BIN

# OpenSSH 7.4 accepts rsa-sha2-256 and rsa-sha2-512, but leaves them out of this list.
ANNOUNCED = b"ssh-ed25519,ssh-rsa,ssh-dss,ecdsa-sha2-nistp256,ecdsa-sha2-nistp384"
MOST_ATTEMPTS = 6


class Extensions(dict):
    def __setitem__(self, name, value):
        super().__setitem__(name, ANNOUNCED if name == b"server-sig-algs" else value)


class SshBrick:
    def __init__(self, folder, scene):
        self.home = folder / "home"
        self.home.mkdir(parents=True)
        self.password = "maker"
        self.passwords_seen = []
        self.takes_passwords = True
        self.authorized_keys = []
        self.cut_after = None  # bytes of files, after which the connection drops
        self.cut_output_after = inf  # the same for what a program prints
        self.port = 0
        self._programs = set()
        self.brickrun = brickrun = folder / "brickrun"
        brickrun.write_text(
            '#!/bin/sh\ntest "$*" = "-r -- pybricks-micropython -X heapsize=768K main.py" '
            "|| exit 64\n"
            f"exec '{BIN}/brickpilot' emulate . --scene '{scene}' --speed 12\n"
        )
        brickrun.chmod(0o755)
        self._environment = os.environ | {"PATH": f"{folder}:{os.environ['PATH']}"}
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        self._server = None
        self.change_key()

    @property
    def url(self):
        return f"ssh://robot@127.0.0.1:{self.port}"

    def change_key(self):
        self._call(self._listen())

    def await_programs(self):
        async def wait():
            await asyncio.gather(*(program.wait() for program in self._programs))

        self._call(wait())

    def close(self):
        self.await_programs()
        self._loop.call_soon_threadsafe(self._server.close)

    def _call(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(100)

    def _spend(self, count):
        if self.cut_after is not None:
            self.cut_after -= count
            if self.cut_after < 0:
                self.cut_after = None
                self._connection.abort()
                raise asyncssh.SFTPConnectionLost("cut")

    async def _listen(self):
        brick = self

        class Server(asyncssh.SSHServer):
            def connection_made(self, connection):
                self.connection = brick._connection = connection
                self.attempts = 0
                connection._extensions_to_send = Extensions(connection._extensions_to_send)

            def judge(self, accepted):
                self.attempts += 1
                self.connection._next_service = b"ssh-userauth"  # OpenSSH may be asked again
                if not accepted and self.attempts >= MOST_ATTEMPTS:
                    self.connection.disconnect(2, "Too many authentication failures")
                return accepted

            def public_key_auth_supported(self):
                return True

            def validate_public_key(self, user, key):
                known = [authorized.public_data for authorized in brick.authorized_keys]
                return self.judge(key.public_data in known)

            def password_auth_supported(self):
                return brick.takes_passwords

            def kbdint_auth_supported(self):
                return False

            def validate_password(self, user, password):
                brick.passwords_seen.append(password)
                return self.judge((user, password) == ("robot", brick.password))

        class Files(asyncssh.SFTPServer):
            def __init__(self, channel):
                super().__init__(channel, chroot=bytes(brick.home))

            def write(self, file, offset, data):
                brick._spend(len(data))
                return super().write(file, offset, data)

            def read(self, file, offset, size):
                brick._spend(size)
                return super().read(file, offset, size)

        if self._server:
            self._server.close()
        self._server = await asyncssh.listen(
            "127.0.0.1",
            self.port,
            server_factory=Server,
            server_version="OpenSSH_7.4p1 Debian-10+deb9u7",
            server_host_keys=[asyncssh.generate_private_key("ssh-ed25519")],
            sftp_factory=Files,
            process_factory=self._run,
            encoding=None,
        )
        self.port = self._server.get_port()

    async def _run(self, session):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), asyncio.subprocess.PIPE)
        program = await asyncio.create_subprocess_shell(
            session.command, cwd=self.home, env=self._environment, **pipes
        )
        self._programs.add(program)

        async def copy(source, sink):
            with suppress(OSError, asyncssh.Error):
                while data := await source.read(4096):
                    self.cut_output_after -= len(data)
                    if self.cut_output_after < 0:
                        self.cut_output_after = inf
                        self._connection.abort()
                        return
                    sink.write(data)

        feeding = asyncio.create_task(copy(session.stdin, program.stdin))
        await copy(program.stdout, session.stdout)
        program._transport.get_pipe_transport(1).close()  # as sshd does when the client goes
        await copy(program.stderr, session.stderr)
        feeding.cancel()
        status = await program.wait()
        with suppress(OSError):
            session.exit(status)
