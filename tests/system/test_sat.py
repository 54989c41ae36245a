"""The sat workload, against minisat and on the forms that DIMACS files come in."""

import random
import subprocess

import pytest


def random_clauses(seed, variables):
    """3-SAT at the threshold, where about half the problems have a model."""
    rng = random.Random(seed)
    return [[v * rng.choice([1, -1]) for v in rng.sample(range(1, variables + 1), 3)]
            for _ in range(round(4.26 * variables))]


def check_answer(result, variables, clauses, status):
    assert result.status == status, result.stderr
    lines = result.stdout.splitlines()
    assert all(line[:2] in ("c ", "s ", "v ") for line in lines)
    assert ("s SATISFIABLE" if status == 10 else "s UNSATISFIABLE") in lines
    if status == 10:
        *model, end = [int(word) for line in lines if line[0] == "v" for word in line.split()[1:]]
        assert end == 0
        assert [abs(literal) for literal in model] == list(range(1, variables + 1))
        assert all(set(clause) & set(model) for clause in clauses)


def compare_with_minisat(machine, seed, variables):
    clauses = random_clauses(seed, variables)
    text = f"p cnf {variables} {len(clauses)}\n"
    text += "".join(" ".join(map(str, clause)) + " 0\n" for clause in clauses)
    status = subprocess.run(["minisat"], input=text.encode(), capture_output=True).returncode
    check_answer(machine.run("--cpus", "2", "sat", stdin=text.encode()), variables, clauses, status)
    return status


def test_a_hundred_variables(beaver):
    assert {compare_with_minisat(beaver, seed, 100) for seed in range(3)} == {10, 20}


def test_many_sizes(host):
    assert {compare_with_minisat(host, size, size) for size in range(5, 130, 5)} == {10, 20}


@pytest.mark.parametrize("text", [
    "c a comment\nc\np  cnf\t4  3 \n 1 -2 0\nc between\n\n2 0 -1\n3 0\n%\n0\n\n",
    "\ufeffp cnf 4 3\r\n1 -2 0\r\n2 0\r\n-1 3 0",
    "p cnf 4 3\r1 -2 0\r2 2 0\r-1 3",
], ids=["satlib", "windows", "no last zero"])
def test_published_forms(host, text):
    check_answer(host.run("sat", stdin=text.encode()), 4, [[1, -2], [2], [-1, 3]], 10)


@pytest.mark.parametrize("text, variables, status", [
    ("p cnf 0 0\n", 0, 10), ("p cnf 1 1\n1 -1 0\n", 1, 10),
    ("p cnf 1 1\n0\n", 1, 20), ("p cnf 1 2\n1 0\n-1 0\n", 1, 20),
])
def test_trivial_problems(host, text, variables, status):
    check_answer(host.run("sat", stdin=text.encode()), variables, [], status)


@pytest.mark.parametrize("data, line, cause", [
    (b"", 1, "header"),
    (b"c\n1 2 0\n", 2, "header"),
    (b"p cnf 2 1\n1 two 0\n", 2, '"two"'),
    (b"p cnf 2 1\r\n\r\n1 3 0\r\n", 3, "variable 3"),
    (b"p cnf 2 2\n1 0\n", 2, "1 of 2 clauses"),
    (b"p cnf 2 1\n1 0\n2 0\n", 3, "more clauses"),
    ("p cnf 1 1\n1 0\n".encode("utf-16"), 1, "UTF-16"),
])
def test_malformed_files(host, data, line, cause):
    result = host.run("sat", stdin=data)
    assert (result.status, result.stdout) == (1, "")
    assert result.stderr.startswith(f"stdin:{line}: ") and cause in result.stderr
