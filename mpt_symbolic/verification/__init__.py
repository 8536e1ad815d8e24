"""Hypothesis properties that hold a generated module against mpmath and the paper."""
