import stat

from lims.accounts import users
from lims.store.lab import Lab
from tests.processes import command, serving


def printed_password(result):
    return result.stdout.split("Password: ")[1].split()[0]


def test_each_lab_gets_its_own_password_and_listens_on_loopback(tmp_path):
    first, second = (printed_password(command("lims", "init", "--data", tmp_path / name)) for name in "ab")
    assert first != second
    with Lab.open(tmp_path / "a").database() as db:
        assert users.log_in(db, "admin", first).can("admin")
        assert db.value("SELECT password_hash FROM users").startswith("scrypt:")
        assert users.log_in(
            db, "admin", printed_password(command("lims", "password", "--data", tmp_path / "a", "admin"))
        )
    assert stat.S_IMODE((tmp_path / "a" / "lab.key").stat().st_mode) == 0o600
    assert "already holds a lab" in command("lims", "init", "--data", tmp_path / "a").stderr
    with serving("lims", tmp_path / "a") as lab:
        assert lab.url.startswith("http://127.0.0.1:")


def test_a_refused_init_leaves_no_half_lab(tmp_path):
    assert "at least 10" in command("lims", "init", "--data", tmp_path, "--password-stdin", input="short\n").stderr
    assert "holds no lab" in command("lims", "serve", "--data", tmp_path).stderr
    assert command("lims", "init", "--data", tmp_path, "--password-stdin", input="long enough now\n").returncode == 0
