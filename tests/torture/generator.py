"""From a seed: a concurrent program whose answers are known, and a machine to run it on."""

import random
from pathlib import Path

PRELUDE = Path(__file__).with_name("prelude.scm")

# Each gives the value of {e}, which it evaluates once. {lo..hi} is a number in that range,
# and {loser} is work that never gives a value.
ORDEALS = [
    "(future {e})",
    "(touch (future (future {e})))",
    "(touch (spawn (lambda () {e})))",
    "(either {e} {loser})",
    "(either {loser} {loser} {e})",
    "(let ((wasted (future {loser}))) (let ((v (touch {e}))) (done? wasted) v))",
    "(begin (sleep-ms {0..2}) {e})",
    "(begin (collect-garbage) {e})",
    "(guard (e ((pair? e) (car e))) (touch (future (raise (list {e})))))",
    "(call/cc (lambda (k) (with-serializer (make-serializer) (lambda () (k {e})))))",
    "(with-crowd (make-serializer) (lambda () (touch {e})))",
    "(let ((v {e})) (transfer! {1..9} (lambda () (pfib 5))) v)",
    "(let ((v {e})) (guard (e ((memory-error? e) v)) (vector-ref (make-vector (expt 2 36)) 0)))",
    "(+ (pfib 14) {e} -377)",
    "(force (delay {e}))",
    "(through-placeholder (lambda () {e}))",
    "(through-chain {1..60} (lambda () {e}))",
    "(through-stream {1..100} {e})",
    "(through-need (lambda () {e}))",
    "(through-parameter {e})",
    "(through-stack {1..8000} (lambda () {e}))",
    "(through-fewer-cpus {1..7} (lambda () {e}))",
    "(through-reentry {e})",
    "(through-nice {-5..5} (lambda () {e}))",
    "(through-affinity {1..255} (lambda () {e}))",
    "(through-class '(fifo {1..99}) {1..255} {e})",
    "(through-class '(rr {1..3}) {1..255} {e})",
    "(through-class '(deadline {100..900} {900..1000} {1000..2000}) {1..255} {e})",
    "(through-counter {2..12} {e})",
    "(through-rotation {3..1500} {e})",
    "(through-large {400..40000} {e})",
    "(through-building {100..20000} {e})",
    "(through-bignum {60..40000} {e})",
    "(through-table {1..200} {e})",
    "(through-port {1..2000} {e})",
    "(through-eval {e})",
    "(through-file {1..3000} {e})",
    "(through-coroutines {2..300} (lambda () {e}))",
    "(through-channels {0..5} {1..120} {e})",
    "(through-pool (lambda () {e}))",
    "(through-leak {1..40} {e})",
    "(through-barrier {2..6} {e})",
]

LOSERS = ["(spin)", "(churn)", "(doze)", "(breed 6)", "(touch never)", "(haunt-bank)",
          "(scribble)", "(haunt-pool)", "(borrow (lambda (token) (doze)))", "(eavesdrop)",
          "(under '(fifo 50) doze)", "(under '(deadline 50 1000 1000) spin)",
          "(generate)", "(raise 'lost)", "(swarm)", "(sleep-ms 1000000)"]

# Where shares do not go by effort, each of a swarm's processes gets as much time as the work that
# is wanted. An unbounded one would make a right answer come too late to tell from a hang.
BY_EFFORT, OTHER_CLASSES = ["exponential", "demand"], ["fair", "eevdf", "rr", "lottery", "steal"]
SWARMS = {**dict.fromkeys(BY_EFFORT, "(define (swarm) (pfib 90))"),
          **dict.fromkeys(OTHER_CLASSES, "(define (swarm) (touch (pfib 12)) (swarm))")}


def fill(rng: random.Random, template: str, inner: str) -> str:
    first, *parts = template.split("{")
    for hole, text in (part.split("}") for part in parts):
        if hole == "e":
            first += inner + text
        elif hole == "loser":
            first += rng.choice(LOSERS) + text
        else:
            low, high = hole.split("..")
            first += str(rng.randint(int(low), int(high))) + text
    return first


def expression(rng: random.Random, depth: int) -> tuple[str, int]:
    """Scheme text, and its value."""
    if depth == 0:
        value = rng.randint(-999, 999)
        return str(value), value
    text, value = expression(rng, depth - 1)
    if rng.random() < 0.7:
        return fill(rng, rng.choice(ORDEALS), text), value
    return combine(rng, text, value, *expression(rng, depth - 1))


def combine(rng: random.Random, a_text: str, a: int, b_text: str, b: int) -> tuple[str, int]:
    return rng.choice([
        (f"(+ (future {a_text}) {b_text})", a + b),
        (f"(let ((a (lambda () {a_text})) (b (lambda () {b_text}))) "
         "(call-by-future (apply - (list (a) (b)))))", a - b),
        (f"(either {a_text} (+ {b_text} {a - b}))", a),
    ])


def program(seed: int, cases: int, passes: int) -> str:
    """To be loaded after the prelude. A case that fails is named by its line."""
    rng = random.Random(seed)
    exhaust = "#t" if rng.random() < 0.1 else "#f"
    lines = [f"{SWARMS[settings(seed)['sched']]} (torture {passes} {exhaust} (list"]
    for line in range(2, cases + 2):
        text, value = expression(rng, rng.randint(2, 5))
        lines.append(f"  (list {line} {value} (lambda () {text}))")
    return "\n".join(lines) + "))\n"


def settings(seed: int) -> dict[str, str]:
    rng = random.Random(seed)
    return {
        "gc": ["generational", "incremental", "generational", "relaxed", "stop"][seed % 5],
        "sched": rng.choice(["exponential"] * 3 + BY_EFFORT + OTHER_CLASSES),
        "gc_stress": rng.choice(["0", "1", "1"]),
        "gc_verify": rng.choice(["0", "1"]),
        "inject_delays": rng.choice(["0", "2", "20"]),
        "inject_failures": rng.choice(["0", "20", "300"]),
        "speculation": rng.choice(["50", "50", "3", "0"]),
        "tick_us": rng.choice(["2000", "2000", "200"]),
    }


def options(seed: int) -> list[str]:
    """Any twenty seeds in a row cover every collector on every number of CPUs."""
    memory = random.Random(f"memory {seed}").choice(["64M", "128M"])
    words = ["--cpus", str([1, 2, 3, 8][seed % 4]), "--mem", memory]
    for key, setting in settings(seed).items():
        words += ["--set", f"{key}={setting}"]
    return words
