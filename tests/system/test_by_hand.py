"""Boots without the launcher: GRUB's menu, the serial port, the screen and the keyboard."""
import contextlib
import json
import socket
import time

import pexpect

from conftest import BUILD, TIMEOUT_S

DOWN = "\x1b[B"
KEY_NAMES = {"(": "shift-9", ")": "shift-0", "*": "shift-8", " ": "spc", "\r": "ret",
             "\b": "backspace"}


class Computer:
    def __init__(self, serial, control, folder):
        self.serial = serial
        self.control = control
        self.folder = folder
        self.ask("qmp_capabilities")

    def ask(self, command, **arguments):
        print(json.dumps({"execute": command, "arguments": arguments}), file=self.control,
              flush=True)
        while "return" not in (reply := json.loads(self.control.readline())):
            assert "error" not in reply

    def press(self, text):
        for character in text:
            keys = KEY_NAMES.get(character, character).split("-")
            for down, order in (True, keys), (False, keys[::-1]):
                self.ask("input-send-event", events=[
                    {"type": "key", "data": {"down": down, "key": {"type": "qcode", "data": key}}}
                    for key in order])
            self.serial.expect(r"[\s\S]")  # the echo: the keyboard's own queue is short

    def expect_on_screen(self, line):
        deadline = time.monotonic() + TIMEOUT_S
        while True:
            self.ask("pmemsave", val=0xB8000, size=80 * 25 * 2, filename=f"{self.folder}/screen")
            text = (self.folder / "screen").read_bytes()[::2].decode("latin-1")
            lines = [text[at:at + 80].rstrip() for at in range(0, len(text), 80)]
            if any(shown.endswith(line) for shown in lines):
                return
            assert time.monotonic() < deadline, lines
            time.sleep(0.02)

    def expect_power_off(self):
        self.serial.expect(pexpect.EOF)
        assert self.serial.wait() == 0


@contextlib.contextmanager
def computer(folder, *options):
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(folder / "control"))
        listener.listen()
        listener.settimeout(TIMEOUT_S)
        serial = pexpect.spawn("qemu-system-x86_64", [
            "-smp", "2", "-display", "none", "-nic", "none", "-qmp", f"unix:{folder}/control",
            "-chardev", "stdio,id=serial,signal=off", "-serial", "chardev:serial",
            *map(str, options)], timeout=TIMEOUT_S, encoding="latin-1")
        try:
            with listener.accept()[0] as control:
                yield Computer(serial, control.makefile("rw"), folder)
        finally:
            serial.close(force=True)


def test_menu_leads_to_a_prompt_on_serial_and_on_the_screen(tmp_path):
    with computer(tmp_path, "-cdrom", BUILD / "beaver.iso") as pc:
        pc.serial.expect("The prompt")
        pc.serial.expect("losq: ")
        pc.serial.send(DOWN + "\r")
        pc.serial.expect("> ")
        pc.serial.send("(do ((i 0 (+ i 1))) ((= i 40) (* 111 111)) (display i) (newline))\r")
        pc.serial.expect(r"12321\s+> ")
        pc.expect_on_screen("12321")
        pc.press("(* 6 78\b07)\r")
        pc.serial.expect("4242")
        pc.expect_on_screen("(* 6 707)")
        pc.expect_on_screen("4242")
        pc.serial.send("\x04")
        pc.expect_power_off()


def test_disc_of_programs(launcher, tmp_path):
    (tmp_path / "empty.scm").touch()
    (tmp_path / "a.scm").write_text("(define x ((lambda (a b) a) 41 (car 0)))")
    (tmp_path / "it's é.scm").write_text("(write (cons (+ x 1) (cdr (command-line))))\n(car x)")
    made = launcher.run("iso", *(tmp_path / name for name in ["empty.scm", "a.scm", "it's é.scm"]),
                        "--order", "need", "-o", tmp_path / "disc.iso", "--", "$a;", "gc=b")
    assert (made.status, made.stderr) == (0, "")
    with computer(tmp_path, "-cdrom", tmp_path / "disc.iso") as pc:
        pc.serial.expect_exact('(42 "$a;" "gc=b")')
        pc.serial.expect_exact("it_s_é.scm:2: ".encode().decode("latin-1"))
        pc.expect_power_off()


def test_bad_parameter_is_refused_on_serial(tmp_path):
    with computer(tmp_path, "-machine", "q35", "-kernel", BUILD / "beaver.elf",
                  "-append", "gc=never") as pc:
        pc.serial.expect("bad value 'never' for gc")
        pc.expect_power_off()


def test_panic_stays_on_the_screen(tmp_path):
    with computer(tmp_path, "-machine", "acpi=off", "-kernel", BUILD / "beaver.elf") as pc:
        pc.serial.expect("panic: this machine has no ACPI tables")
        pc.serial.expect(r"kernel_main\+")
        pc.expect_on_screen("on CPU 0:")


def test_an_nmi_or_ctrl_t_dumps_a_busy_machine(tmp_path):
    (tmp_path / "p.scm").write_text('(display "ready") (let spin () (spin))')
    with computer(tmp_path, "-kernel", BUILD / "beaver.elf", "-initrd", tmp_path / "p.scm") as pc:
        pc.serial.expect("ready")
        for ask in lambda: pc.ask("inject-nmi"), lambda: pc.serial.send("\x14"):
            ask()
            pc.serial.expect("end of dump")
            assert "CPU 0 " in pc.serial.before and "CPU 1 " in pc.serial.before
            assert "did not answer" not in pc.serial.before
