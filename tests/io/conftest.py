import pytest

import maps1d as m


@pytest.fixture
def read(tmp_path):
    """Read the text of a .ode file."""

    def reader(text, encoding="utf-8", **options):
        (tmp_path / "model.ode").write_bytes(text.encode(encoding))
        return m.read_ode(tmp_path / "model.ode", **options)

    return reader
