"""What `pydiscon --help` and each command's help show, and what they import."""

import argparse
import importlib
import pkgutil
import re
import subprocess
import sys

import pytest

from pydiscon_workbench import cli, commands


def command_modules():
    names = (each.name for each in pkgutil.iter_modules(commands.__path__))
    modules = {name: importlib.import_module(f"{commands.__name__}.{name}") for name in names}
    return {name: module for name, module in modules.items() if hasattr(module, "add_arguments")}


def test_the_help_lists_every_command_once_under_a_job(capsys):
    with pytest.raises(SystemExit, match="0"):
        cli.main(["--help"])
    text = capsys.readouterr().out
    groups = re.findall(r"^\w[\w ]+:\n((?:  \w+ +\w.*\n)+)", text, re.MULTILINE)
    listed = [line.split()[0] for group in groups for line in group.splitlines()]
    assert len(groups) > 1
    assert sorted(listed) == sorted(command_modules())
    assert max(map(len, text.splitlines())) < 80


def test_the_help_imports_no_command_and_no_other_library():
    code = (
        "import contextlib, sys; before = set(sys.modules)\n"
        "from pydiscon_workbench.cli import main\n"
        "with contextlib.suppress(SystemExit): main(['--help'])\n"
        "print(*set(sys.modules) - before, file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    imported = done.stderr.split()
    packages = {name.partition(".")[0] for name in imported} - sys.stdlib_module_names
    packages = {name for name in packages if not name.startswith("_")}  # As _sysconfigdata_*.
    assert packages == {"pydiscon", "pydiscon_bindings", "pydiscon_workbench"}
    assert not [name for name in imported if name.startswith(f"{commands.__name__}.")]


@pytest.mark.parametrize("name", cli.COMMANDS)
def test_every_argument_of_a_command_is_described(name):
    parser = argparse.ArgumentParser()
    command_modules()[name].add_arguments(parser)
    bare = [x.dest for x in parser._actions if not x.help or x.help.startswith("Default")]
    assert not bare
    assert parser.format_help()  # A stray per cent sign would raise.
