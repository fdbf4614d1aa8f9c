import json

import joblib
import pytest

from memdlib.report import Report


@pytest.fixture
def shown(monkeypatch):
    """Everything displayed, after a trip through strict JSON."""
    bundles = []

    def publish(bundle, **_):
        bundles.append(json.loads(json.dumps(bundle, allow_nan=False)))

    monkeypatch.setattr("IPython.display.publish_display_data", publish)
    return bundles


@pytest.fixture
def report(shown):
    with joblib.parallel_config():  # Undoes the report's setting afterwards.
        yield Report()
