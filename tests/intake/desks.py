from tests.support.desks import pandas, resting, traded  # noqa: F401
