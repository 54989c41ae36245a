"""Raw mode for the prompt, which does its own echoing and editing."""
import os
import signal
import termios

from .relay import STDIN

INPUT_MODES, LOCAL_MODES, CHARACTERS = 0, 3, 6


class RawTerminal:
    """A keeper process restores the terminal when the launcher's end of a pipe closes, so
    that even SIGKILL leaves it usable. Output is still cooked: a newline starts a line."""

    def __init__(self) -> None:
        saved = termios.tcgetattr(STDIN)
        watched, self.lifeline = os.pipe()
        self.keeper = os.fork()
        if not self.keeper:
            try:
                os.close(self.lifeline)
                os.setpgid(0, 0)
                signal.signal(signal.SIGTTOU, signal.SIG_IGN)
                os.read(watched, 1)
                termios.tcsetattr(STDIN, termios.TCSANOW, saved)
            finally:
                os._exit(0)
        os.close(watched)

        raw = termios.tcgetattr(STDIN)
        raw[INPUT_MODES] &= ~(termios.ICRNL | termios.INLCR | termios.IXON | termios.ISTRIP)
        raw[LOCAL_MODES] &= ~(termios.ECHO | termios.ICANON | termios.IEXTEN)
        # Ctrl-C and Ctrl-Z go to the kernel. Ctrl-\ still quits, should the kernel not answer.
        raw[CHARACTERS][termios.VINTR] = raw[CHARACTERS][termios.VSUSP] = b"\0"
        raw[CHARACTERS][termios.VMIN], raw[CHARACTERS][termios.VTIME] = 1, 0
        termios.tcsetattr(STDIN, termios.TCSANOW, raw)

    def restore(self) -> None:
        os.close(self.lifeline)
        os.waitpid(self.keeper, 0)
