"""Reading and damaging stored data."""

import json
from functools import reduce
from operator import getitem

import pytest

from tests.support import ROOT

DROP = object()


def through_json(data):
    return json.loads(json.dumps(data), parse_float=pytest.fail)


def stored(name):
    return json.loads((ROOT / "tests/stored" / name).read_text(encoding="utf-8"))


def edited(data, path, value):
    *parents, last = [int(key) if key.isdigit() else key for key in path.split(".")]
    parent = reduce(getitem, parents, data)
    if value is DROP:
        del parent[last]
    else:
        parent[last] = value
    return data
