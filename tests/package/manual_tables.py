"""The manual's tables, written from the code. Run this module to print them afresh."""

from meffrules import DIVIDEND_LP_2020, DIVIDEND_MM, DIVIDEND_PLUS_MM, STOCK_LP_2024
from meffrules.intake.layouts import kinds, spellings, tags, vocabulary
from meffrules.intake.lifecycle import transitions
from meffrules.intake.values import accounts, words


def table(header, rows):
    lines = [" | ".join(map(str, row)) for row in [header, *rows]]
    first, *rest = (f"| {line} |".replace("|  |", "| |") for line in lines)
    return "\n".join([first, "|---" * len(header) + "|", *rest])


def stocks():
    rows = [
        (
            f"**{row.name}**" if row.mandatory else row.name,
            row.root or "unknown",
            row.rule.max_spread,
            row.rule.improved_spread,
            row.rule.min_size,
        )
        for row in STOCK_LP_2024.rows
    ]
    return table(("Underlying", "Root", "Maximum spread", "Improved spread", "Lots"), rows)


def tiers():
    rows = [(f"{tier.lower_bound:,}", tier.fee) for tier in STOCK_LP_2024.benefit.tiers]
    return table(("Daily average of credits, from", "EUR a contract"), rows)


def dividends():
    plus = {row.root for row in DIVIDEND_PLUS_MM.rows}
    rows = [
        (
            row.name,
            row.root,
            row.group,
            row.rule.max_spread,
            row.rule.min_size,
            f"{DIVIDEND_MM.row(row.root).rule.band * 100}%",
            f"{DIVIDEND_PLUS_MM.row(row.root).rule.band * 100}%" if row.root in plus else "",
        )
        for row in DIVIDEND_LP_2020.rows
    ]
    return table(("Underlying", "Root", "Group", "Spread", "Lots", "Band", "Plus band"), rows)


def headers():
    found = {}
    for name, kind in kinds.KINDS.items():
        of_words = {
            f: spellings.WORD_HEADERS[f] for f in kind.by_values if f in spellings.WORD_HEADERS
        }
        for field, known in {**kind.headers, **of_words}.items():
            spelt = dict.fromkeys(", ".join(known).split(", "))
            found.setdefault((field, ", ".join(spelt)), []).append(name.replace("_", " "))
    rows = [
        (f"`{field}`", ", ".join(names), known.replace("*", "…"))
        for (field, known), names in found.items()
    ]
    return table(("Field", "In", "Headers"), rows)


def name_of(event):
    name = event.name.lower().replace("_", " ")
    return {"cleared": "clear", "unsaid": "(no event)"}.get(name, name)


def events():
    columns = (
        vocabulary.EVENTS,
        tags.EXEC_TYPES,
        tags.ORDER_STATUSES,
        vocabulary.FEED_LETTERS,
    )
    rows = [
        (
            name_of(event),
            *(known.listed.get(event, "") for known in columns),
        )
        for event in vocabulary.EVENTS.listed
    ]
    return table(("Meaning", "Words", "ExecType", "OrdStatus", "Feeds"), rows)


def other_words():
    lives = ("rests", "rests, and outlives the day", "never rests", "rests once triggered")
    fields = [
        ("side", vocabulary.SIDES, str),
        ("time_in_force", vocabulary.TIMES_IN_FORCE, lives.__getitem__),
        ("order_type", vocabulary.ORDER_TYPES, lives.__getitem__),
        ("own_account", accounts.ACCOUNT_WORDS, ("a client's", "own").__getitem__),
        ("row_type", vocabulary.ROW_TYPES, ("a trade among quotes", "a quote").__getitem__),
        ("debit_credit", vocabulary.CREDIT_MARKS, ("a charge", "a refund").__getitem__),
        ("kind", vocabulary.EXCLUSION_KINDS, str),
    ]
    rows = [
        (f"`{field}`", say(meaning), words)
        for field, known, say in fields
        for meaning, words in known.listed.items()
    ]
    return table(("Field", "Meaning", "Words"), rows)


def codes():
    lives = (
        "rests",
        "outlives the day",
        "never rests",
        "rests once triggered",
        "rests once it has a price",
    )
    owners = ("a client's", "own").__getitem__
    sets = [
        ("side", "fix", tags.SIDES, str),
        ("time_in_force", "fix", tags.TIMES_IN_FORCE, lives.__getitem__),
        ("order_type", "fix", tags.ORDER_TYPES, lives.__getitem__),
        ("own_account", "capacity", tags.OWNER_CODES["528"], owners),
        ("own_account", "rule 80a", tags.OWNER_CODES["47"], owners),
        ("own_account", "account type", tags.OWNER_CODES["581"], owners),
        ("own_account", "own flag", words.FLAGS, owners),
        ("own_account", "client flag", words.FLAGS, lambda flag: owners(not flag)),
    ]
    rows = [
        (f"`{field}`", f"`{name}`", "; ".join(f"{say(m)}: {c}" for m, c in known.listed.items()))
        for field, name, known, say in sets
    ]
    return table(("Field", "Name", "Codes"), rows)


def life():
    rows = [(name_of(event), *steps) for event, steps in transitions.TRANSITIONS.items()]
    return table(("Event", *(f"If {state}" for state in transitions.State)), rows)


PAGES = {
    "orders.md": (life,),
    "programs.md": (stocks, tiers, dividends),
    "words.md": (headers, events, other_words, codes),
}

if __name__ == "__main__":
    print(*(write() for tables in PAGES.values() for write in tables), sep="\n\n")
