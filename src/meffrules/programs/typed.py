"""What a type checker can know of the stock program. These classes never have instances.

Each is used in a union with `Any`, so that a variable which holds the stock program can still be
assigned another program.
"""

from decimal import Decimal

from meffrules.programs.program import Program
from meffrules.programs.quote_rules import SpreadRule


class ImprovedRule(SpreadRule):
    """A spread rule that has an improved spread."""

    improved_spread: Decimal


class StockProgram(Program):
    """A program whose every rule is an `ImprovedRule`."""
