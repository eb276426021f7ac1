import pytest

import relsim


@pytest.fixture
def load(tmp_path):
    """Reads a table whose rows are given with ` / ` between them."""

    def read(content, **options):
        path = tmp_path / "data.csv"
        path.write_text(content.replace(" / ", "\n"), encoding="utf-8")
        return relsim.load_life_data(path, **options)

    return read
