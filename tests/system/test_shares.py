"""Measured shares of CPU time, on random trees of processes, against the four rules of effort
computed directly."""
import dataclasses
import os
import random

import pytest

SEEDS = range(int(os.environ.get("SHARES_SEEDS", "4")))
TOLERANCE = 0.02


@dataclasses.dataclass(eq=False)
class Node:
    """A process. It makes its offspring, waits for the start, and then plays its role."""
    number: int
    parent: "Node"
    role: str = "work"
    target: "Node" = None
    offspring: list = dataclasses.field(default_factory=list)

    @property
    def lives(self):
        return self.role not in ("finish", "dropped")

    @property
    def fills_seat(self):
        return self.lives or any(child.fills_seat for child in self.offspring)

    @property
    def runs(self):
        return self.role in ("work", "inside", "branch")


def random_tree(seed):
    rng = random.Random(seed)
    nodes = [Node(0, None)]

    def add(parent, role):
        nodes.append(Node(len(nodes), parent, role))
        parent.offspring.append(nodes[-1])

    for _ in range(rng.randint(6, 14)):
        add(rng.choice(nodes), "work")

    # A process waits only for one that comes before it in this order, so there are no rings.
    order = rng.sample(nodes, len(nodes))
    order[1].role = "inside"
    for place, node in enumerate(order[2:], 2):
        node.role = rng.choice(["work", "work", "touch", "touch", "either", "queue", "sleep",
                                "finish", "dropped"])
        if node.role == "touch":
            node.target = rng.choice([other for other in order[:place] if other.lives])
        elif node.role == "queue":
            node.target = order[1]
        elif node.role == "either" and node.offspring:
            node.role = "sleep"
        elif node.role == "either":
            for _ in range(rng.randint(2, 3)):
                add(node, "branch")
    return nodes


def predicted_shares(nodes):
    lent = dict.fromkeys(nodes, 0.0)
    for _ in range(200):
        flow, own = {}, {}
        for node in nodes:
            inherited = flow[node.parent] / 2 / len(node.parent.offspring) if node.parent else 1
            flow[node] = inherited + lent[node]
            has_descendants = any(child.fills_seat for child in node.offspring)
            own[node] = flow[node] / 2 if has_descendants else flow[node]
        lent = dict.fromkeys(nodes, 0.0)
        for node in nodes:
            borrowers = node.offspring if node.role == "either" else [node.target]
            for borrower in filter(None, borrowers):
                lent[borrower] += own[node] / len(borrowers)
    total = sum(own[node] for node in nodes if node.runs)
    return [own[node] / total if node.runs else 0 for node in nodes]


def expression(node):
    def work(who):
        return f"(work {who.number})"

    role = {
        "work": work(node),
        "inside": f"(with-serializer db (lambda () (determine! entered #t) {work(node)}))",
        "touch": f"(touch (vector-ref kept {node.target and node.target.number}))",
        "queue": "(touch entered) (with-serializer db list)",
        "either": f"(either {' '.join(map(work, node.offspring))})",
        "sleep": "(sleep-ms 1000000)",
        "finish": "'finished",
        "dropped": f"(vector-set! kept {node.number} #f) {work(node)}",
    }[node.role]
    offspring = [expression(child) for child in node.offspring if child.role != "branch"]
    return (f"(vector-set! kept {node.number}"
            f" (future (begin {' '.join(offspring)} (touch start) {role})))")


def program(nodes):
    return f"""
        (define counts (make-vector {len(nodes)} 0))
        (define kept (make-vector {len(nodes)} #f))
        (define start (make-placeholder))
        (define entered (make-placeholder))
        (define db (make-serializer))
        (define (work i) (vector-set! counts i (+ (vector-ref counts i) 1)) (work i))
        {expression(nodes[0])}
        (sleep-ms 1)
        (determine! start #t)
        (sleep-ms 300)
        (let ((before (vector->list counts)))
          (sleep-ms 800)
          (for-each (lambda (n) (display n) (newline)) (map - (vector->list counts) before)))"""


@pytest.mark.parametrize("seed", SEEDS)
def test_shares_follow_the_four_rules(beaver, seed):
    nodes = random_tree(seed)
    spent = [int(n) for n in beaver.output(program(nodes), "--cpus", 1, "--deterministic").split()]
    measured = [n / sum(spent) for n in spent]
    assert measured == pytest.approx(predicted_shares(nodes), abs=TOLERANCE), program(nodes)
