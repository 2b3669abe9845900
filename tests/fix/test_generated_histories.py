"""True histories, of orders and of quotes, come out right by every way in and draw no warning."""

import simplefix
from hypothesis import given, settings
from hypothesis import strategies as st

from meffrules import DIVIDEND_MM, STOCK_LP_2024, orders_from, read_fix, score_session, trades_from
from meffrules import testing as mt
from tests.support import DAY
from tests.support.fix import live


@st.composite
def cases(draw):
    program = draw(st.sampled_from([STOCK_LP_2024, DIVIDEND_MM]))
    return program, draw(mt.order_histories(program, DAY, quotes=draw(st.booleans())))


def facts(trades):
    return [(t.time, t.contract, t.quantity, t.own_account) for t in trades]


@settings(max_examples=200)
@given(cases(), st.data())
def test_a_history_gives_the_truth_as_fix_however_it_is_cut(case, data):
    program, history = case
    saved, own = data.draw(mt.fix_logs(history)), {"own_accounts": history.own_accounts}
    log = read_fix(saved, **own)
    whole = score_session(program, DAY, log)
    assert whole.tallies == mt.reference_tallies(mt.Scenario(program, DAY, history.updates))
    assert whole.tallies == score_session(program, DAY, orders_from(history.rows(), **own)).tallies
    assert facts(log.trades) == facts(history.trades) == facts(trades_from(history.rows(), **own))
    session, reader = live(saved, data.draw(st.lists(st.integers(0, len(saved)))), program, **own)
    assert (session, reader.trades) == (whole, log.trades)
    assert log.summary.warnings == reader.summary.warnings == ()
    assert sum(log.summary.effects.values()) == saved.count(b"8=FIX")


@settings(max_examples=20)
@given(cases(), st.sampled_from(["4.2", "4.4", "5.0SP2"]))
def test_simplefix_encodes_the_generated_messages_alike(case, version):
    parser = simplefix.FixParser()
    for message in case[1].messages(version):
        parser.append_buffer(message)
        assert parser.get_message().encode() == message


@settings(max_examples=20)
@given(mt.order_histories(quotes=True))
def test_a_quote_has_no_execution_report_until_it_trades(history):
    quote_ids = {quote.quote_id for quote in history.quotes}
    placing = [m for m in history.messages() if b"\x01150=0\x01" in m]
    assert len(placing) == sum(
        r.event == "new" and r.client_id not in quote_ids for r in history.reports
    )
    assert "quote Q0" in repr(history)
