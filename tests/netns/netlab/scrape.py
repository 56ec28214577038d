"""Fetches a PE's metrics, as Prometheus would."""
import http.client
import json

from .system import DEADLINE_S

PORT = 9469
LISTEN = {"listen": f"127.0.0.1:{PORT}"}


def get(pe, path="/metrics", address="127.0.0.1", port=PORT, method="GET", **options):
    connection = http.client.HTTPConnection(address, port, timeout=DEADLINE_S)
    with pe.entered():
        connection.request(method, path, **options)
    response = connection.getresponse()
    text = response.read().decode()
    connection.close()
    return response.status, text


def samples(text):
    pairs = [line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#")]
    assert len(pairs) == len(dict(pairs)), "a series is repeated"
    return {series: json.loads(value) for series, value in pairs}


def metric(pe, name, **labels):
    """The value of the one series of l2vpnd_NAME that has these labels."""
    wanted = [f'{key}="{value}"' for key, value in labels.items()]
    (value,) = [value for series, value in samples(get(pe)[1]).items()
                if series.startswith(f"l2vpnd_{name}{{") and all(one in series for one in wanted)]
    return value
