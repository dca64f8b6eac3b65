import json

import numpy as np
import pytest

from pydiscon_workbench.cli import main


@pytest.fixture
def write(tmp_path):
    """Write a clean CSV file, from headings and columns."""

    def write(columns, name="run.csv"):
        data = np.column_stack(np.broadcast_arrays(*columns.values()))
        np.savetxt(tmp_path / name, data, "%.12g", ",", header=",".join(columns), comments="")
        return tmp_path / name

    return write


@pytest.fixture
def loads(capsys):
    """Run the command, and return its JSON."""

    def loads(*arguments):
        status = main(["loads", *map(str, arguments), "--json"])
        printed = capsys.readouterr()
        assert (status, printed.err) == (0, "")
        return json.loads(printed.out)

    return loads


@pytest.fixture
def refusal(capsys):
    """Run the command on bad input, and return its one line."""

    def refusal(*arguments):
        status = main(["loads", *map(str, arguments)])
        printed = capsys.readouterr()
        assert (status, printed.out, printed.err.count("\n")) == (2, "", 1)
        return printed.err

    return refusal
