"""Why an observation earned what it did, or why an input was not scored."""

from enum import StrEnum


class Reason(StrEnum):
    """The cause behind a score, a loss, or an input that was not scored."""

    # What an observation can find, from worst to best.
    NO_QUOTE = "no-quote"
    ONE_SIDED = "one-sided"
    CROSSED = "crossed"  # or locked
    TOO_SMALL = "too-small"
    TOO_WIDE = "too-wide"
    UNBALANCED = "unbalanced"
    SHORT_OF_IMPROVED = "short-of-improved"  # one credit of two
    MET = "met"  # every credit on offer
    EXCUSED = "excused"

    # Why an input was not scored.
    OTHER_PRODUCT = "other-product"
    OTHER_UNDERLYING = "other-underlying"
    UNBOUND_ROOT = "unbound-root"
    WRONG_EXPIRY = "wrong-expiry"
    NON_STANDARD = "non-standard"
    CLIENT_ACCOUNT = "client-account"
    UNKNOWN_ORDER = "unknown-order"
    NOT_EXCUSED = "not-excused"
    OUTSIDE_SESSION = "outside-session"
    AFTER_THROUGH = "after-through"
    UNKNOWN_SYMBOL = "unknown-symbol"
    OTHER_ROW = "other-row"  # a totals row, or a trade among quotes
    CLEARED_BY_QUOTE = "cleared-by-quote"


# An observation's outcome is stored as its index in this tuple, so a better outcome is larger.
OUTCOMES = tuple(Reason)[:9]
NO_QUOTE, ONE_SIDED, CROSSED, TOO_SMALL, TOO_WIDE, UNBALANCED, SHORT, MET, EXCUSED = range(9)


def credits_for(outcome: int, most: int) -> int:
    """The credits of an outcome, under a rule that offers `most`."""
    return most if outcome == MET else int(outcome == SHORT)
