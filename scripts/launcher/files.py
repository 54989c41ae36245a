"""Where the kernel, its disc and the workloads are."""
import os

from .errors import Failure

ROOT = os.path.dirname(os.path.dirname(os.path.dirname(os.path.realpath(__file__))))
KERNEL = os.path.join(ROOT, "build", "beaver.elf")
WORKLOADS = os.path.join(ROOT, "workloads")


def workload_names() -> list[str]:
    names = os.listdir(WORKLOADS) if os.path.isdir(WORKLOADS) else []
    return sorted(name.removesuffix(".scm") for name in names if name.endswith(".scm"))


def workload_summary(name: str) -> str:
    with open(os.path.join(WORKLOADS, name + ".scm"), encoding="utf-8") as file:
        return file.readline().lstrip("; ").strip()


def require_kernel(kernel: str) -> None:
    if not os.path.isfile(kernel):
        raise Failure(f"there is no kernel at {kernel}: run make")


def disc_for(kernel: str) -> str:
    """The ISO beside the kernel, made now if it is missing or older."""
    disc = os.path.splitext(kernel)[0] + ".iso"
    if os.path.exists(disc) and os.path.getmtime(disc) >= os.path.getmtime(kernel):
        return disc

    import subprocess

    sources = [os.path.join(WORKLOADS, name + ".scm") for name in workload_names()]
    made = subprocess.run([os.path.join(ROOT, "scripts", "make-iso"), disc, kernel, *sources],
                          stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
    if made.returncode:
        raise Failure(f"cannot make {disc}")
    return disc
