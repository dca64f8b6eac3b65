"""What pyproject.toml declares, beside what the code imports."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from importlib.util import find_spec

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from support import ROOT, need

TEXT = (ROOT / "pyproject.toml").read_text("utf-8")
PROJECT = tomllib.loads(TEXT)["project"]
EXTRAS = PROJECT["optional-dependencies"]
FOR_USERS = [
    line for extra in EXTRAS.keys() - {"test", "lint", "docs"} for line in EXTRAS[extra]
] + PROJECT["dependencies"]


def names(requirements):
    return {canonicalize_name(Requirement(line).name) for line in requirements}


def imported(pattern):
    """Return the distributions that these files import, anywhere in them."""
    ours = {path.stem for top in ("tests", "examples") for path in (ROOT / top).rglob("*")}
    modules = set()
    for path in ROOT.glob(pattern):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module.partition(".")[0])
    owners = packages_distributions()
    foreign = (m for m in modules - sys.stdlib_module_names if not m.startswith("pydiscon"))
    return {
        canonicalize_name(owners.get(m, [m])[0]) for m in foreign if m in owners or m not in ours
    }


@pytest.fixture(scope="module")
def by_the_packages():
    return imported("*/pydiscon*/**/*.py")


def test_all_that_the_packages_import_is_declared(by_the_packages):
    assert by_the_packages - names(FOR_USERS) == set()


def test_a_dependency_is_imported_or_has_a_reason_beside_it(by_the_packages):
    explained = names(re.findall(r'(?m)^  "(.+)",  # \w', TEXT))
    assert names(FOR_USERS) - by_the_packages - explained == set()


def test_every_dependency_has_a_lower_bound():
    assert [line for line in FOR_USERS if ">=" not in line] == []


def test_all_that_the_tests_import_is_declared():
    assert imported("tests/**/*.py") - names(PROJECT["dependencies"] + EXTRAS["test"]) == set()


def test_the_cluster_extra_takes_the_manuals_arguments():
    need(find_spec("dask_jobqueue"), "needs the extra `cluster`")
    from dask_jobqueue import SLURMCluster

    manual = (ROOT / "docs" / "study.md").read_text("utf-8")
    call = ast.parse(re.search(r"(?s)with (SLURMCluster\(.*?\)) as", manual)[1], mode="eval").body
    given = {each.arg: ast.literal_eval(each.value) for each in call.keywords}
    script = SLURMCluster.job_cls("tcp://127.0.0.1:8786", **given).job_script()
    assert given["job_script_prologue"][0] in script and given["walltime"] in script
