"""Where the pickles of earlier releases look for `Result`."""

from mpt_symbolic.results.pickles import public_class

Result = public_class("Result")
