"""Who counts as a stranger. Owners are made up, since only the superuser could change them."""

import os
import stat
from pathlib import Path
from types import SimpleNamespace

import pytest

from graphmorph.runtime import _trust
from tests.systems import posix_only

pytestmark = posix_only
ME, BUILDER, OTHER, MY_GROUP, STAFF = 1000, 1001, 1002, 1000, 50
SOURCE, BESIDE, CHOSEN = Path("/lib/kernel.py"), Path("/lib/__pycache__"), Path("/cache/graphmorph")


@pytest.mark.parametrize(
    ("folder", "places", "opening"),
    [
        (CHOSEN, {}, None),
        (CHOSEN, {CHOSEN: (0, 0, 0o775)}, None),
        (CHOSEN, {CHOSEN: (ME, MY_GROUP, 0o775)}, None),
        (CHOSEN, {CHOSEN: (ME, STAFF, 0o775)}, f"group {STAFF} can write to {CHOSEN}"),
        (CHOSEN, {CHOSEN: (ME, STAFF, 0o775), SOURCE: (0, STAFF, 0o664)}, None),
        (CHOSEN, {CHOSEN: (OTHER, STAFF, 0o755)}, f"user {OTHER} can write to {CHOSEN}"),
        (CHOSEN, {CHOSEN: (BUILDER, STAFF, 0o755), SOURCE: (BUILDER, STAFF, 0o644)}, None),
        (CHOSEN, {CHOSEN: (ME, 0, stat.S_ISVTX | 0o777)}, f"every user can write to {CHOSEN}"),
        (CHOSEN, {CHOSEN.parent: (0, 0, 0o777)}, f"every user can write to {CHOSEN.parent}"),
        (CHOSEN, {CHOSEN.parent: (0, 0, stat.S_ISVTX | 0o777)}, None),
        (BESIDE, {BESIDE: (ME, 0, 0o777)}, f"every user can write to {BESIDE}"),
        (BESIDE, {BESIDE: (ME, 0, 0o777), SOURCE: (ME, 0, 0o777)}, None),
        (
            CHOSEN,
            {CHOSEN: (ME, 0, 0o777), SOURCE: (ME, 0, 0o777)},
            f"every user can write to {CHOSEN}",
        ),
    ],
)
def test_openings(folder, places, opening):
    def status(path):
        user, group, mode = places.get(path, (ME, MY_GROUP, 0o755))
        return SimpleNamespace(st_uid=user, st_gid=group, st_mode=mode)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "geteuid", lambda: ME)
        patch.setattr(_trust, "_private_group", lambda user: MY_GROUP)
        patch.setattr(Path, "stat", status)
        found = _trust.opening_for_strangers(folder, SOURCE)
    assert found == opening
