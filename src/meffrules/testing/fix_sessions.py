"""What FIX puts round a history's messages: addresses, logons, numbers, copies and resends."""

from typing import Any, TypeAlias

from hypothesis import strategies as st

Tags: TypeAlias = dict[str, Any]
"""One message. A tag whose value is None is not written."""

LOGON: Tags = {"35": "A", "98": 0, "108": 30}
_MEMBER, _EXCHANGE, _DROP_COPY = "MEMBER", "EXCHANGE", "COPY"


def addressed(tags: Tags, trader: str | None, *, from_member: bool = False) -> Tags:
    """A message with its header. The sequence number and the SendingTime are filled in later."""
    to_exchange = {"49": _MEMBER, "56": _EXCHANGE, "50": trader}
    to_member = {"49": _EXCHANGE, "56": _MEMBER, "57": trader}
    blanks = dict.fromkeys(["34", "52", "43", "97", "122"])
    return {"35": tags["35"]} | (to_exchange if from_member else to_member) | blanks | tags


def _trader(tags: Tags) -> str | None:
    return tags.get("50") or tags.get("57")


def _day(tags: Tags) -> str:
    return str(tags["52"][:8])


def with_logons(bodies: list[Tags], *, shared: bool = False) -> list[Tags]:
    """Give each message a SendingTime, and log each trader on before its first one of a day.

    With `shared`, one logon of the member's serves all of its traders.
    """
    messages: list[Tags] = []
    logged_on, now = set(), ""
    for tags in bodies:
        now = max(now, tags["60"])  # a repeat keeps its old TransactTime
        tags = tags | {"52": now}
        trader = None if shared else _trader(tags)
        if (trader, _day(tags)) not in logged_on:
            logged_on.add((trader, _day(tags)))
            logon = LOGON | {"52": now}
            messages += addressed(logon, trader, from_member=True), addressed(logon, trader)
        messages.append(tags)
    return messages


def numbered(messages: list[Tags]) -> list[Tags]:
    """Number the messages of each logon from 1, in each direction."""
    sent: dict[tuple[str, str | None], int] = {}
    result = []
    for tags in messages:
        series = tags["49"], _trader(tags)
        if tags["35"] == "A":
            sent[series] = 0
        elif series not in sent:
            series = tags["49"], None
        sent[series] = sent.get(series, 0) + 1
        result.append(tags | {"34": sent[series]})
    return result


def encoded(version: str, messages: list[Tags]) -> list[bytes]:
    begin = "FIXT.1.1" if version == "5.0SP2" else f"FIX.{version}"
    result = []
    for tags in messages:
        body = "".join(f"{tag}={value}\x01" for tag, value in tags.items() if value is not None)
        message = f"8={begin}\x019={len(body)}\x01{body}".encode()
        result.append(message + b"10=%03d\x01" % (sum(message) % 256))
    return result


def with_quote_ids_as_client_ids(bodies: list[Tags]) -> list[Tags]:
    """Move reports' QuoteIDs to tag 11, unless the trader has that ClOrdID in the contract too."""
    taken = {(_trader(tags), tags["55"], tags.get("11")) for tags in bodies}
    result = []
    for tags in bodies:
        quote_id = tags.get("117") if tags["35"] == "8" else None
        moves = quote_id and (_trader(tags), tags["55"], quote_id) not in taken
        result.append(tags | {"11": quote_id, "117": None} if moves else tags)
    return result


def with_drop_copy(draw: st.DrawFn, bodies: list[Tags]) -> list[Tags]:
    """Copy each execution report to one more trader's id, just before or just after it."""
    result = []
    for tags in bodies:
        if tags["35"] == "8":
            copy = tags | {"57": _DROP_COPY}
            result += [copy, tags] if draw(st.booleans()) else [tags, copy]
        else:
            result.append(tags)
    return result


def with_replays(draw: st.DrawFn, messages: list[Tags]) -> list[Tags]:
    """Send some answers again as new messages, marked PossResend. Number them afterwards."""
    messages = list(messages)
    for place in _some_answers(draw, messages):
        if messages[place]["35"] == "AI" and draw(st.booleans()):
            # With no TransactTime, only the mark shows that the replay is not news.
            messages[place] = messages[place] | {"60": None}
        _send_later(draw, messages, place, {"97": "Y"})
    return messages


def with_resends(draw: st.DrawFn, messages: list[Tags]) -> list[Tags]:
    """Send some answers again under their numbers, marked PossDupFlag. The first may be lost."""
    messages = list(messages)
    for place in _some_answers(draw, messages):
        first = messages[place]
        _send_later(draw, messages, place, {"43": "Y", "122": first["52"]})
        if first["60"] and draw(st.booleans()):
            del messages[place]
    return messages


def _some_answers(draw: st.DrawFn, messages: list[Tags]) -> list[int]:
    """The places of up to three answers. The last comes first, so that edits move none of them."""
    places = [place for place, tags in enumerate(messages) if tags["35"] in ("8", "AI")]
    chosen = draw(st.lists(st.sampled_from(places), min_size=1, max_size=3)) if places else []
    return sorted(set(chosen), reverse=True)


def _send_later(draw: st.DrawFn, messages: list[Tags], place: int, marks: Tags) -> None:
    """Insert a marked copy of a message somewhere after it, on the same day."""
    first = messages[place]
    last = max(at for at, tags in enumerate(messages) if _day(tags) == _day(first))
    after = draw(st.integers(place, last))
    messages.insert(after + 1, first | marks | {"52": messages[after]["52"]})
