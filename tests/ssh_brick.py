"""An SSH server on loopback that looks like ev3dev. Its `brickrun` starts the emulator."""

import asyncio
import os
import threading
from contextlib import suppress
from math import inf

import asyncssh

from support import BIN


class SshBrick:
    def __init__(self, folder, scene):
        self.home = folder / "home"
        self.home.mkdir(parents=True)
        self.password = "maker"
        self.passwords_seen = []
        self.cut_after = None  # bytes of files, after which the connection drops
        self.cut_output_after = inf  # the same for what a program prints
        self.port = 0
        self._programs = set()
        brickrun = folder / "brickrun"
        brickrun.write_text(
            '#!/bin/sh\ntest "$*" = "-r -- pybricks-micropython main.py" || exit 64\n'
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
                brick._connection = connection

            def password_auth_supported(self):
                return True

            def validate_password(self, user, password):
                brick.passwords_seen.append(password)
                return (user, password) == ("robot", brick.password)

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
