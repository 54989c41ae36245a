"""Builds the peers, and a Linux guest that runs them."""
import re
import shlex
import shutil
import subprocess
from pathlib import Path

from rows import HERE, Job

SOURCES = HERE / "peers"
CHEZ = "/usr/bin/chezscheme"
INIT = """#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc proc /proc
mount -t sysfs sys /sys
sh /jobs
reboot -f
"""


def output(*command: str | Path, folder: Path | None = None) -> str:
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


class Peers:
    """`root` is the guest's file system. The programs in its /peers run on the host as well."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.root = folder / "root"
        self.programs = self.root / "peers"
        self.programs.mkdir(parents=True, exist_ok=True)

    def build(self, job: Job) -> None:
        if job.system == "Chez":
            text = (SOURCES / "prelude.ss").read_text() + job.source.read_text()
            (self.programs / f"{job.program}.ss").write_text(text)
            return
        target = self.programs / job.system
        source, command = {
            "C": ("peer.c", "gcc -static -O2 -fno-inline -fno-optimize-sibling-calls"),
            "Go": ("peer.go", f"env CGO_ENABLED=0 GOCACHE={shlex.quote(str(self.folder / 'go'))} "
                              "go build"),
            "GHC": ("Peer.hs", "ghc -v0 -O2 -fno-full-laziness -threaded -rtsopts -outputdir ghc"),
        }[job.system]
        if not target.exists() or target.stat().st_mtime < (SOURCES / source).stat().st_mtime:
            output(*shlex.split(command), "-o", target, SOURCES / source, folder=self.folder)

    @staticmethod
    def command(job: Job, programs: Path) -> list[str]:
        if job.system == "Chez":
            return [CHEZ, "--optimize-level", "2", "--program", f"{programs}/{job.program}.ss"]
        options = ["+RTS", f"-N{job.cpus}", "-T"] if job.system == "GHC" else []
        return [f"{programs}/{job.system}", job.program, *options]

    def linux(self) -> Path:
        """Debian's kernel, unpacked here rather than installed."""
        unpacked = self.folder / "linux"
        if not any(unpacked.glob("boot/vmlinuz-*")):
            depends = output("apt-cache", "depends", "linux-image-cloud-amd64")
            package = re.findall(r"linux-image-\d\S+", depends)[0]
            output("apt-get", "download", "-qq", "-o", "APT::Sandbox::User=root", package,
                   folder=self.folder)
            archive = next(self.folder.glob(f"{package}_*.deb"))
            output("dpkg-deb", "-x", archive, unpacked)
            archive.unlink()
        return next(unpacked.glob("boot/vmlinuz-*"))

    def copy_to_guest(self) -> None:
        linked = [CHEZ, *map(str, self.programs.glob("GHC"))]
        libraries = re.findall(r"\s(/\S+)", output("ldd", *linked).replace("\n/", "\n"))
        boot_files = Path("/usr/lib").glob("csv*/*/*.boot")
        for path in map(Path, {CHEZ, "/bin/busybox", *libraries, *boot_files}):
            copy = self.root / path.relative_to("/")
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, copy)
        for name in ("proc", "sys", "dev"):
            (self.root / name).mkdir(exist_ok=True)
        (self.root / "init").write_text(INIT)
        (self.root / "init").chmod(0o755)

    def guest_command(self, jobs: list[Job]) -> list[str]:
        """The guest prints `done` after each job."""
        self.copy_to_guest()
        (self.root / "jobs").write_text(
            "".join(f"{shlex.join(self.command(job, Path('/peers')))}; echo done\n"
                    for job in jobs))
        output("sh", "-c", "find . | cpio -o -H newc --quiet > ../initrd", folder=self.root)
        return ["qemu-system-x86_64", "-accel", "tcg", "-smp", "2", "-m", "2G", "-nodefaults",
                "-display", "none", "-serial", "stdio", "-no-reboot", "-kernel", str(self.linux()),
                "-initrd", str(self.folder / "initrd"), "-append",
                "console=ttyS0 quiet loglevel=0 panic=-1 mitigations=off tsc=reliable"]
