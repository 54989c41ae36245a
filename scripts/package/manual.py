"""Fills in the manual page on stdin from the launcher's own tables, so that the two agree."""
import sys

from launcher import VERSION, main, options


def escape(text: str) -> str:
    return text.replace("\\", "\\e").replace("-", "\\-")


def items(rows: list[tuple[str, str, str]]) -> str:
    return "\n".join(f".TP\n\\fB{escape(name)}\\fR {escape(takes)}\n\\&{escape(does)}"
                     for name, takes, does in rows)


page = sys.stdin.read().replace("@VERSION@", VERSION)
commands = [(f"beaver {name}", takes, does) for name, takes, does in main.USAGE]
page = page.replace("@COMMANDS@", items(commands))
sys.stdout.write(page.replace("@OPTIONS@", items(options.TABLE)))
