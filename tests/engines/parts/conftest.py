from contextlib import contextmanager

import pytest

from kermack.engines.parts.journal import Journal


@pytest.fixture
def interrupted(monkeypatch):
    """Ctrl-C comes once so many parts are kept."""

    @contextmanager
    def after(parts):
        keep = Journal.keep

        def keep_then_stop(journal, part):
            keep(journal, part)
            if len(journal.files()) >= parts:
                raise KeyboardInterrupt

        with monkeypatch.context() as patch:
            patch.setattr(Journal, "keep", keep_then_stop)
            with pytest.raises(KeyboardInterrupt):
                yield

    return after


@pytest.fixture
def computed(monkeypatch):
    """The spans of the parts that are newly kept."""
    spans, keep = [], Journal.keep
    monkeypatch.setattr(Journal, "keep", lambda j, part: (spans.append(part.span), keep(j, part)))
    return spans
