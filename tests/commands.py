"""Running the command line inside a test."""

import pytest

from manyfront.cli.app import main


def command_line(capsys, *words):
    """The exit status, standard output and standard error of `manyfront WORDS`."""
    with pytest.raises(SystemExit) as caught:
        main([str(word) for word in words])
    return (caught.value.code, *capsys.readouterr())


def complaint(capsys, *words):
    """The one line with which the command refuses a mistake."""
    status, out, err = command_line(capsys, *words)
    assert (status, out) == (2, "")
    assert err.startswith("error: ")
    assert err.count("\n") == 1
    return err
