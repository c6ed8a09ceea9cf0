"""The command line: arguments in, a report out.

Start with `main.py`. A command imports what it needs only when it runs, so `--help` is quick.
"""
