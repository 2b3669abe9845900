"""The messages that change nothing, and the warnings for those that may have mattered."""

from collections.abc import Mapping

from meffrules._base.text import counted
from meffrules.intake.summary import Notes

SESSION_MESSAGES = ("0", "1", "2", "3", "4", "5", "A")
REQUEST_MESSAGES = ("D", "F", "G", "S", "Z")
_TRADE_CAPTURES, _MASS_QUOTES = "were not read: Trade Capture Reports", "were not read: mass quotes"
_MASS_CANCELS, _MARKET_HALTS = "were not read: mass cancels", "were not read: market halts"
_EFFECTS = {
    **dict.fromkeys(SESSION_MESSAGES, "kept the session going"),
    **dict.fromkeys(REQUEST_MESSAGES, "changed nothing: the member's own requests"),
    **dict.fromkeys(("3", "j"), "changed nothing: rejected"),
    **dict.fromkeys(("i", "b"), _MASS_QUOTES),
    "AE": _TRADE_CAPTURES,
}
# What each of these is called, and what the caller must do about it.
_UNREAD = {
    _TRADE_CAPTURES: (
        "Trade Capture Report",
        "(35=AE) went unread, as MEFF's layout is unknown; pass any cross trades, busts and "
        "corrections in them through trades_from",
    ),
    _MASS_QUOTES: (
        "mass quote message",
        "(35=i or b) went unread, as MEFF is not known to use them; read a drop copy that reports "
        "their sides as orders, or pass them as a table through quotes_from",
    ),
    _MASS_CANCELS: (
        "mass cancel",
        "(35=r) went unread, as an order leaves only by its own execution report; check that the "
        "log has those",
    ),
    _MARKET_HALTS: (
        "market halt",
        "(35=h) went unread, as MEFF's use of it is unknown; pass each as an Exclusion",
    ),
}


def effect_of(kind: str, tags: Mapping[str, str]) -> str:
    """What the summary says of a message that is not played."""
    if kind in ("r", "BZ") and "0" not in (tags.get("531"), tags.get("1375")):  # 0 is a refusal
        return _MASS_CANCELS
    if kind == "h" and tags.get("340") == "1":
        return _MARKET_HALTS
    return _EFFECTS.get(kind, "were not read: other messages")


def warn_of_unread(notes: Notes) -> None:
    for effect, (noun, problem) in _UNREAD.items():
        if count := notes.effects.get(effect):
            notes.warn(effect, f"{counted(count, noun)} {problem}")
