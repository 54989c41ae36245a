"""Finds the kernel, its disc, the workloads and the user's programs."""
import os

from .errors import Failure, UsageError

ROOT = os.path.dirname(os.path.dirname(os.path.dirname(os.path.realpath(__file__))))
KERNEL = os.path.join(ROOT, "build", "beaver.elf")
WORKLOADS = os.path.join(ROOT, "workloads")
GRUB_CONFIGURATION = os.path.join(ROOT, "boot", "grub.cfg")

MAX_SOURCE_MIB = 256


def workload_names() -> list[str]:
    names = os.listdir(WORKLOADS) if os.path.isdir(WORKLOADS) else []
    return sorted(name.removesuffix(".scm") for name in names if name.endswith(".scm"))


def workload_path(name: str) -> str:
    return os.path.join(WORKLOADS, name + ".scm")


def workload_summary(name: str) -> str:
    with open(workload_path(name), encoding="utf-8") as file:
        return file.readline().lstrip("; ").strip()


def require_kernel(kernel: str) -> None:
    if not os.path.isfile(kernel):
        raise Failure(f"there is no kernel at {kernel}: run make")


def read_program(program: str) -> bytes | None:
    """None for a workload. A file comes before a workload of the same name; a folder does not."""
    try:
        with open(program, "rb") as file:
            text = file.read((MAX_SOURCE_MIB << 20) + 1)
    except OSError as error:
        workloads = workload_names()
        missing = isinstance(error, FileNotFoundError)
        if program in workloads and (missing or isinstance(error, IsADirectoryError)):
            return None
        if missing and os.sep not in program and not program.endswith(".scm"):
            raise UsageError(f"no file or workload is called '{program}'; "
                             f"the workloads are: {', '.join(workloads)}") from None
        raise UsageError(f"cannot read {program}: {error.strerror}") from None
    if len(text) > MAX_SOURCE_MIB << 20:
        raise UsageError(f"cannot read {program}: it is larger than {MAX_SOURCE_MIB} MiB")
    return text


def disc_for(kernel: str) -> str:
    """The ISO beside the kernel. It is made now if it is missing, or older than a kernel that
    may have been rebuilt: an install's dates mean nothing once it has been copied."""
    path = os.path.splitext(kernel)[0] + ".iso"
    is_installed = kernel == KERNEL and not os.path.exists(os.path.join(ROOT, "Makefile"))
    if not (os.path.exists(path)
            and (is_installed or os.path.getmtime(path) >= os.path.getmtime(kernel))):
        from . import disc

        disc.make_menu_disc(path, kernel)
    return path
