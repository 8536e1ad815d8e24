"""The records of `results/` as users hold them, with the methods that analyse and show them.

Fits make the plain records, which know nothing of reports. Each class here extends one of them,
and a `Result` turns the records that it is given into these.
"""
