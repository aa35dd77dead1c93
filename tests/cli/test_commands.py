import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import hexp


@pytest.mark.parametrize("flag", ["--shocks", "--foreseen", "--start"])
def test_no_output_takes_the_place_of_an_input(cli, flag):
    Path("own.csv").write_text("eps_g\n1\n")
    status, _, err = cli("simulate", "nk", flag, "own.csv", "--output", "own.csv")
    assert (status, "would overwrite" in err) == (2, True)
    assert Path("own.csv").read_text() == "eps_g\n1\n"


def test_a_run_may_replace_the_snapshot_from_which_it_goes_on(cli):
    def last(*flags):
        return cli("simulate", "nk", "--json", *flags).json["schemes"][0]["paths"][0]["pi"][-1]

    last("--periods", 2, "--save", "end.npz")
    last("--periods", 2, "--start", "end.npz", "--save", "end.npz")
    assert last("--periods", 2, "--start", "end.npz") == pytest.approx(last("--periods", 6))


def test_solve_gives_the_verdict_steady_state_and_parameters(cli):
    solved = cli("solve", "cobweb", "--set", "mu=3", "--json").json
    assert solved["determinacy"] == "determinate"
    assert solved["steady_state"] == pytest.approx({"p": 2, "w": 0})
    assert solved["parameters"]["mu"] == 3
    assert "nk is indeterminate" in cli("solve", "nk", "--set", "phi_pi=0.5").out


def test_compare_keeps_the_order_and_equals_the_python_call(cli):
    schemes = ["sac", "rational"]
    printed = cli(
        "compare", "nk", "-e", "sac", "-e", "rational", "--paths", 3, "--seed", 5, "--json"
    ).json
    assert printed == hexp.compare("nk", schemes, paths=3, seed=5).to_dict()
    assert [(s["name"], s["exact"], s["diverged"]) for s in printed["schemes"]] == [
        ("sac", False, 0),
        ("rational", True, 0),
    ]


def test_tables_show_long_names_and_never_cut_a_number(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    text = cli("compare", "nk", "-e", "rational", "-e", "naive", "-e", "ble").out
    assert all(part in text for part in ("output gap", "1.281", "2.693", "0.9611"))


def test_irf_starts_at_the_impact(cli):
    (entry,) = cli("irf", "nk", "--periods", 3, "--unit", "--json").json["schemes"]
    assert entry["irf"]["eps_u"]["u"] == pytest.approx([1, 0.5, 0.25])
    assert "eps_g = 0.3162" in cli("irf", "nk", "--show", "g").out


def test_simulate_writes_paths_forecasts_and_beliefs(cli):
    Path("shocks.csv").write_text("eta\n0\n0\n0\n")
    arguments = ["-e", "least_squares(0.5)", "--shocks", "shocks.csv", "--change", "2:mu=8"]
    assert cli("simulate", "cobweb", *arguments, "--output", "out.csv").status == 0
    table = pd.read_csv("out.csv", index_col="period")
    assert table.loc[2, "error EXPECTATION(-1)(p)"] == pytest.approx(3)
    assert table.loc[2, "belief p: constant"] == table.loc[3, "forecast EXPECTATION(-1)(p)"]
    assert "period 3" in cli("simulate", "cobweb", *arguments).out


def test_a_macro_variable_can_be_defined(cli):
    Path("m.mod").write_text("var x; varexo e; model; x = @{level} + e; end;")
    assert cli("solve", "m.mod", "-D", "level=4", "--json").json["steady_state"] == {"x": 4}


def test_the_catalogues_list_schemes_and_models(cli):
    assert {"nk", "nk-ble", "cobweb", "rbc"} <= {
        m["name"] for m in cli("models", "--json").json["models"]
    }
    assert {"rational", "sac", "social"} <= {
        s["name"] for s in cli("plugins", "--json").json["schemes"]
    }
    assert "agents=300: the size of the population" in cli("plugins", "social").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve absent.mod", "absent.mod: no such file"),
        ("solve rbk", "Did you mean 'rbc'"),
        ("solve nk --set kapa=1", "Did you mean 'kappa'"),
        ("solve nk --set kappa=0,1", "write decimals with a point"),
        ("compare nk -e sosial", "Did you mean 'social'"),
        ("compare nk -e adaptive(gain=2)", "'gain' must be a number above 0 and at most 1"),
        ("compare nk -e sac(variables=[ppi])", "Did you mean 'pi'"),
        ("compare nk --paths 0", "number of paths"),
        ("compare nk --paths many", "--paths"),
        ("compare nk --set phi_pi=0.5 --json", "indeterminate"),
        ("compare nk --report nowhere/page.html", "does not exist"),
        ("compare nk --show inflation", "no variable 'inflation'"),
        ("compare nk --data d.csv --observe y=a --observe y=b", "a name of its own"),
        ("simulate nk --output mine.mod", "would overwrite"),
        ("simulate nk --change 900:kappa=1", "from 1 to 200"),
        ("simulate nk --periods 1000000000", "the limit is"),
        ("irf nk --shock eps", "no shock 'eps'"),
    ],
)
def test_a_mistake_gives_one_message_and_status_two(cli, arguments, message):
    status, out, err = cli(*arguments.split())
    assert (status, out) == (2, "")
    assert message in err
    assert "Traceback" not in err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_a_long_run_and_keeps_the_old_file(tmp_path):
    (page := tmp_path / "page.html").write_text("old")
    script = (
        "import signal, hexp.cli, hexp.analysis.sampling as s\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "skip = s.History.skip\n"
        "s.History.skip = lambda *a: (print(flush=True), skip(*a))\n"
        "hexp.cli.main()"
    )
    command = [
        sys.executable,
        "-c",
        script,
        "compare",
        "nk",
        "-e",
        "sac",
        "--periods",
        "9000000000",
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--report", page], **pipes) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        _, said = process.communicate(timeout=60)
    assert (process.returncode, page.read_text()) == (130, "old")
    assert "Traceback" not in said


def test_progress_is_shown_when_asked_for(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    hexp.compare("nk", "sac", paths=2, progress=True)
    assert "100%" in capsys.readouterr().err
