import asyncio
import json

import pytest

from kermack.app import limits
from kermack.app.lanes import Lane


@pytest.mark.slow
def test_work_past_the_time_limit_is_refused_and_the_lane_goes_on(tmp_path, monkeypatch):
    async def both():
        lane = Lane("curves", tmp_path, tmp_path)
        with monkeypatch.context() as patch:
            patch.setitem(limits.SECONDS, "curves", 0.001)
            late = await lane.ask("curves", {"text": "extends: seirs"})
        later = await lane.ask("describe", {"text": "extends: sis"})
        await lane.stop()
        return json.loads(late), json.loads(later)

    late, later = asyncio.run(both())
    assert "more than the limit" in late["error"]["message"]
    assert later["compartments"] == ["S", "I"]
