import pytest

from support.processes import assert_succeeds, started

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def git_bin(repository, install):
    return install(f"git+{repository.as_uri()}")


def installed(bin_folder):
    packages = next(bin_folder.parent.glob("lib/python*/site-packages"))
    files = (p for p in packages.glob("*/**/*") if p.is_file() and p.suffix != ".pyc")
    return {str(p.relative_to(packages)): p.read_bytes() for p in files if ".dist-info" not in str(p)}


def test_the_wheel_and_git_install_the_same_files_and_only_under_rotorwatch(wheel_bin, git_bin):
    files = installed(wheel_bin)
    assert files == installed(git_bin)
    assert {name.split("/")[0] for name in files} == {"rotorwatch"}
    assert "rotorwatch/conf/deploy/submit.py" in files


@pytest.mark.parametrize("installation", ["wheel_bin", "git_bin"])
def test_an_installed_rotorwatch_runs_the_demo_from_another_folder(installation, request, tmp_path):
    command = request.getfixturevalue(installation) / "rotorwatch"
    with started([command, "demo"], tmp_path / "log", cwd=tmp_path) as demo:
        out = assert_succeeds(demo)
    assert "synthetic" in out
    assert {line.split()[2] for line in out.splitlines() if " alarm " in line} == {"T05", "T06"}
    assert list(tmp_path.rglob("index.html"))
    assert "WARN" not in demo.log.read_text()
