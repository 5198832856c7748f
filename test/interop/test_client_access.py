"""The client against a server with tokens and limits."""

import pickle
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import slidebag
from running import PROJECT
from running import slidebag as command

SAMPLE = PROJECT / "sample"


def test_a_token_goes_with_every_request(home, serve, monkeypatch):
    url = serve(SAMPLE).url
    token = command(home, "token", "create", "--role", "reader")["token"]
    with pytest.raises(slidebag.SlidebagError, match="needs a token") as refusal:
        slidebag.connect(url)
    assert refusal.value.code == "UNAUTHENTICATED"

    monkeypatch.setenv("SLIDEBAG_TOKEN", token)
    client = slidebag.connect(url)
    name = client.query("{ featureSets(first: 1) { nodes { name } } }")["featureSets"]["nodes"][0]["name"]
    bags = client.bags("sample", feature_set=name, skip_missing=True)
    monkeypatch.delenv("SLIDEBAG_TOKEN")
    # As a spawned worker gets it.
    assert len(pickle.loads(pickle.dumps(bags))[0]["features"]) > 0
    assert token not in repr(vars(bags))
    with pytest.raises(slidebag.SlidebagError, match="needs the role writer"):
        client.upload_bag("sample", "own", bags.names[0], [[0.5] * 2**20])


def test_the_client_waits_as_long_as_it_is_told(serve, monkeypatch):
    client, pauses, sleep = slidebag.connect(serve(SAMPLE, "--max-rate", "2").url), [], time.sleep
    monkeypatch.setattr(time, "sleep", lambda seconds: (pauses.append(seconds), sleep(seconds)))
    mutation = 'mutation { saveCohort(dataset: "sample", name: "all", slides: {}) { name } }'
    with ThreadPoolExecutor(16) as pool:
        answers = list(pool.map(client.query, [mutation] * 16))
    assert answers == [{"saveCohort": {"name": "all"}}] * 16
    # Its own pauses would start at 0 and 0.05 s.
    assert pauses and all(pause >= 1 for pause in pauses)
    assert (
        client.query('{ auditLog(where: {action: "saveCohort"}) { totalCount } }')["auditLog"]["totalCount"]
        == 16
    )
