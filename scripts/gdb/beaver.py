"""Beaver's helpers for gdb: `gdb build/beaver.elf -x scripts/gdb/beaver.py`, then `bv`.

Every module in bv/ is imported, and registers its own commands. See docs/debugging.md.
"""
import importlib
import os
import pkgutil
import sys

HERE = os.path.dirname(os.path.realpath(__file__))

sys.dont_write_bytecode = True
sys.path.insert(0, HERE)
for module in pkgutil.iter_modules([os.path.join(HERE, "bv")]):
    importlib.import_module(f"bv.{module.name}")
