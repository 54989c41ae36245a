"""The launcher behind scripts/beaver.

It starts once for every run, so it imports little: argparse, subprocess and typing would
each add more time than the kernel takes to boot.
"""

VERSION = "0.1.0"
