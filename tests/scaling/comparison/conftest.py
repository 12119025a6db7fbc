import pytest

from scaling import Ensemble
from scaling.comparison.readers.points import read_points

CODE = Ensemble(4, 8, 50, 1000)


@pytest.fixture
def read(tmp_path):
    def run(content, code=CODE, **options):
        file = tmp_path / "points.txt"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_points(file, code, **options)

    return run
