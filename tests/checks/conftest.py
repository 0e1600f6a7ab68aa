import pytest

import qnlib as qn


@pytest.fixture
def said(capsys):
    def run(exercise, answer):
        assert qn.check(exercise, answer) is None
        out, err = capsys.readouterr()
        assert err == ""
        return out

    return run
