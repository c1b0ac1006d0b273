"""Hosts on this machine, each a network and a mount namespace, which share a switch and no disk.

The namespaces have no names, so they end with their last process. No link leads out of them.
"""

import os
import shutil
import signal
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_UNSHARE = ["unshare", "--net", "--mount", "--propagation", "private"]
_TOOLS = ("unshare", "nsenter", "mount", "ip")


def why_no_hosts():
    """Return what keeps this machine from making hosts, or None."""
    if missing := [tool for tool in _TOOLS if not shutil.which(tool)]:
        return f"hosts need {', '.join(missing)}, from util-linux and iproute2"
    trial = (
        "ip link add switch type bridge && ip link add one type veth peer name two "
        "&& mount -t tmpfs x /dev/shm"
    )
    tried = subprocess.run([*_UNSHARE, "sh", "-c", trial], capture_output=True, text=True)
    return f"namespaces are not allowed here: {tried.stderr.strip()}" if tried.returncode else None


class Namespaces:
    def __init__(self, pid):
        self.pid, self.enter = pid, ["nsenter", "--target", str(pid), "--net", "--mount"]

    def run(self, *command, check=True):
        return subprocess.run([*self.enter, *map(str, command)], check=check, timeout=120)

    def processes(self):
        """Return the ids of what was started here, even what has lost its parent."""
        own, found = Path(f"/proc/{self.pid}/ns/net").readlink(), []
        for link in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                found += [int(link.name)] if (link / "ns/net").readlink() == own else []
        return [pid for pid in found if pid != self.pid]


@contextmanager
def _namespaces():
    # `cat` keeps them until its input closes, as it does even if the test is killed.
    command = [*_UNSHARE, "sh", "-c", "echo made && exec cat"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as keeper:
        assert keeper.stdout.readline() == b"made\n"
        made = Namespaces(keeper.pid)
        try:
            yield made
        finally:
            while left := made.processes():
                for pid in left:
                    with suppress(ProcessLookupError):
                        os.kill(pid, signal.SIGKILL)
                time.sleep(0.05)


class Host(Namespaces):
    """It can write only to its `disk`, which no other host sees. The test sees it at the same path."""

    def __init__(self, pid, name, address, disk, switch):
        super().__init__(pid)
        self.name, self.address, self.disk, self._switch = name, address, disk, switch

    def command(self, *words):
        """Return the command that runs a program on this host."""
        variables = {
            "HOME": self.disk,
            "XDG_CACHE_HOME": self.disk / "cache",
            "TMPDIR": self.disk / "tmp",
            "JAVA_TOOL_OPTIONS": f"-Djava.io.tmpdir={self.disk / 'tmp'} -Djava.net.preferIPv4Stack=true",
            "SPARK_LOCAL_IP": self.address,
        }
        return [*self.enter, "env", "-C", self.disk, *(f"{k}={v}" for k, v in variables.items()), *words]

    def cut_off(self):
        """Pull its cable. Its processes live on, and nobody is told."""
        self._switch.run("ip", "link", "set", "dev", self.name, "nomaster")

    def plug_in(self):
        pair = ["type", "veth", "peer", "name", "eth0", "netns", self.pid]
        self._switch.run("ip", "link", "add", "name", self.name, *pair)
        self._switch.run("ip", "link", "set", "dev", self.name, "master", "switch", "up")
        self.run("ip", "address", "add", f"{self.address}/24", "dev", "eth0")
        for link in ("lo", "eth0"):
            self.run("ip", "link", "set", link, "up")

    def keep_apart(self, others):
        """Leave it the machine's programs to read, its own disk, and the others' names."""
        (self.disk / "tmp").mkdir()
        names = "".join(f"{host.address} {host.name}\n" for host in (self, *others))
        etc = {"hosts": f"127.0.0.1 localhost {os.uname().nodename}\n{names}", "resolv.conf": ""}
        for name, text in etc.items():
            (self.disk / name).write_text(text)
            self.run("mount", "--bind", self.disk / name, f"/etc/{name}")
        self.run("mount", "--bind", self.disk, self.disk)
        self.run("mount", "-t", "tmpfs", "memory", "/dev/shm")
        for other in others:
            self.run("mount", "-t", "tmpfs", "-o", "ro", "nothing", other.disk)
        for point in _writable_mounts():
            self.run("mount", "-o", "remount,bind,ro", point)


def _writable_mounts():
    mounts = [line.split() for line in Path("/proc/self/mounts").read_text().splitlines()]
    points = {point.replace("\\040", " ") for _, point, _, options, *_ in mounts if options.startswith("rw")}
    return sorted(point for point in points if point.split("/")[1] not in ("proc", "sys", "dev"))


@contextmanager
def hosts(folder, *names):
    """Yield a host for each name, with its disk in `folder`, and end all that runs on them on leaving."""
    with ExitStack() as stack:
        switch, made = stack.enter_context(_namespaces()), []
        switch.run("ip", "link", "add", "switch", "up", "type", "bridge")
        for number, name in enumerate(names, 1):
            (disk := folder / name).mkdir()
            made.append(Host(stack.enter_context(_namespaces()).pid, name, f"10.77.0.{number}", disk, switch))
        for host in made:
            host.plug_in()
            host.keep_apart([other for other in made if other is not host])
        yield made
