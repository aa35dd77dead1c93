"""Record what the installed hexp offers, and store files with it, for later releases to honour.

    python tests/release/record.py FOLDER

Run it once for each release, with that release installed, and never again for that folder.
"""

import contextlib
import inspect
import io
import json
import os
import sys
import tempfile
from pathlib import Path

import attrs
import numpy as np

import hexp
import hexp.cli
from hexp import plugin, policies, schemes, testing

PLAIN = (bool, int, float, str, type(None))
MODEL = """
var x u; varexo e; parameters a rho; a = 0.5; rho = 0.7;
model(linear); x = a*x(+1) + u; u = rho*u(-1) + e; end;
shocks; var e; stderr 1; end; varobs x;
estimated_params; rho, 0.7, beta_pdf, 0.5, 0.2; stderr e, 1, inv_gamma_pdf, 1, 2; end;
"""
LEARNER, SHORT = "-e least_squares(0.02)", "--paths 5 --periods 20"
COMMANDS = [
    "solve m.mod",
    f"compare m.mod -e rational {LEARNER} {SHORT}",
    f"simulate m.mod {LEARNER} --periods 5",
    f"irf m.mod -e rational {LEARNER} {SHORT}",
    f"stability m.mod -e rational -e ble {LEARNER}",
    f"stability m.mod -e sac --dynamics {SHORT}",
    f"sweep m.mod {LEARNER} --over a=0.5:1.7:3",
    "sweep m.mod --over a=0:0.5:2 --measure moments",
    "sweep m.mod --over a=0:0.5:2 --loss x=1",
    f"sweep m.mod {LEARNER} --over a=0:0.5:2 --measure orbit --periods 20 --burn-in 10",
    f"welfare m.mod -e rational {LEARNER} --loss x=1 {SHORT}",
    "optimize m.mod -e rational -e naive --over a=0:0.5 --loss x=1 --loss u=1 --robust regret "
    "--frontier 2",
    "estimate m.mod d.csv --evaluate",
    "estimate m.mod d.csv -e rational -e naive --draws 40 --chains 2 --jobs 1",
    "replicate massaro",
    "plugins",
    "models",
]
SCHEMES = [
    "least_squares(0.02, [y, pi], intercept=False, algorithm=gradient, initial=zero, solution=1, "
    "experience=5, nowcast=True, ridge=0.01, projection=False, observes=all, variables=[y])",
    "long_horizon({y: beta}, 0.02, [y], projection=False, observes=[y], ridge=0.1)",
    "genetic(10, crossover=0.1, mutation=0.1, size=1, spread=2, decay=0.5, horizon=9, "
    "selection=roulette, election=True, coding=binary, bits=8, bound=3, memory=0.9, history=5, "
    "regressors=[y], initial=zero, projection=False, observes=all)",
    "social(10, 0.1, {y: 0.2}, 0.5, variables=[y])",
    "sac(0.1, initial=0.2, experience=3, observes=all)",
    "ble(initial=0.2, tolerance=0.001, iterations=5, observes=all)",
    "switching(naive, trend(0.2), intensity=2, costs=[0, 1], memory=0.1, inertia=0.2, joint=True, "
    "dynamics=replicator, initial=[0.3, 0.7])",
    "mix(adaptive(0.1, observes=all), mean(3), constant(1), weights=[0.2, 0.3, 0.5])",
    "by_variable(pi=fundamentalist, y=continuous_beliefs(2))",
]
SNAPSHOTS = {
    "least_squares": "nk -e least_squares(0.02)",
    "long_horizon": "nk -e long_horizon({y:beta},0.02)",
    "sac": "nk -e sac(experience=50)",
    "social": "nk -e social(10,news=0.3)",
    "genetic": "nk -e genetic",
    "switching": "nk -e switching(naive,fundamentalist,memory=0.5)",
    "continuous_beliefs": "nk -e continuous_beliefs",
    "hybrid": "nk -e mix(rational,sac(0.02))",
    "by_variable": "nk -e by_variable(pi=social(10,news=0.3),y=social(10,news=0.3))",
    "reported": "reported.mod -e least_squares(0.02)",
}
REPORTED = """
var y pi r u v p long; varexo e_v e_u;
model(linear);
y = y(+1) - (r - pi(+1)) + u; pi = 0.99*pi(+1) + 0.1*y + v; r = 1.5*pi + 0.5*y;
u = 0.7*u(-1) + e_u; v = 0.5*v(-1) + e_v; p = p(-1) + pi; long = 0.025*r + 0.975*long(+1);
end;
shocks; var e_u; stderr 0.5; var e_v; stderr 0.2; end;
"""
BEFORE, AFTER = "--periods 25 --seed 3", "--periods 15 --seed 3"
SWEEPS = {
    "stability": "sweep nk -e least_squares(0.02) -e naive --over phi_pi=0.2:2:4 --no-refine",
    "moments": "sweep nk -e mix(rational,naive) --over weights.naive=0:0.6:6 --measure moments",
}
ESTIMATE = "estimate m.mod d.csv -e rational -e naive --draws 200 --chains 2 --jobs 1"


def write_inputs():
    Path("m.mod").write_text(MODEL)
    Path("reported.mod").write_text(REPORTED)
    series = np.sin(0.7 * np.arange(60)) * 2 + np.cos(np.arange(60) ** 2)
    Path("d.csv").write_text("x\n" + "".join(f"{value:.4f}\n" for value in series))


def run(command):
    """The JSON that a command prints."""
    out = io.StringIO()
    with contextlib.redirect_stdout(out):
        try:
            hexp.cli.main([*command.split(), "--json"])
        except SystemExit as ended:
            if ended.code:
                raise AssertionError(f"'{command}' ended with status {ended.code}") from None
    return json.loads(out.getvalue())


def keys(value, path=""):
    """The path of every key. The entries of a list share one."""
    if isinstance(value, dict):
        below = (keys(item, f"{path}.{key}") for key, item in value.items())
        return {f"{path}.{key}" for key in value}.union(*below)
    if isinstance(value, list):
        return set().union(*(keys(item, f"{path}[]") for item in value))
    return set()


def json_keys(command):
    return sorted(keys(run(command)))


def _default(value):
    plain = isinstance(value, PLAIN) or (
        isinstance(value, tuple) and all(isinstance(item, PLAIN) for item in value)
    )
    return repr(value) if plain else "some"


def arguments(function):
    """The name, kind and default of each."""
    try:
        given = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        [each.name, each.kind.name, None if each.default is each.empty else _default(each.default)]
        for each in given
    ]


def _describe(name, value, found, constructed=True):
    found[name] = arguments(value) if callable(value) and constructed else []
    if inspect.ismodule(value):
        for member, item in vars(value).items():
            if member[0] != "_" and getattr(item, "__module__", "") == value.__name__:
                _describe(f"{name}.{member}", item, found)
    elif inspect.isclass(value):
        fields = [field.name for field in getattr(value, "__attrs_attrs__", ())]
        for member in {*dir(value), *fields} - {*dir(Exception), *dir(tuple)}:
            item = inspect.getattr_static(value, member, None)
            if member[0] != "_":
                is_method = inspect.isroutine(item) and hasattr(item, "__name__")
                found[f"{name}.{member}"] = arguments(getattr(value, member)) if is_method else []


def names():
    """Every public name and member, with its arguments."""
    found = {}
    for module in (hexp, plugin, testing, schemes, policies):
        for name in module.__all__:
            value = getattr(module, name)
            # Results and settings are handed to their users, who do not build them.
            handed = inspect.isclass(value) and (module is hexp or name in ("Setting", "Model"))
            if getattr(value, "__module__", "").startswith("hexp") or inspect.ismodule(value):
                _describe(f"{module.__name__}.{name}", value, found, not handed)
            else:
                found[f"{module.__name__}.{name}"] = []
    for scheme in (getattr(schemes, name) for name in schemes.__all__):
        options = [field for field in attrs.fields(scheme) if field.init]
        found[f"options of {scheme.__name__}"] = [
            [field.name, "KEYWORD_ONLY", _default(field.default)] for field in options
        ]
    return dict(sorted(found.items()))


def attributes():
    """What results hold beyond the members of their classes."""
    sizes = {"paths": 2, "periods": 5}
    comparison = hexp.compare("m.mod", "rational")
    results = [
        hexp.solve("m.mod"),
        comparison,
        comparison.diagnostics["rational"],
        hexp.irf("m.mod"),
        hexp.simulate("m.mod", "least_squares(0.02)", **sizes),
        hexp.stability("m.mod"),
        hexp.mean_dynamics("m.mod", "sac", **sizes),
        hexp.sweep("m.mod", over={"a": [0.0]}),
        hexp.welfare("m.mod", loss={"x": 1}),
        hexp.estimate("m.mod", "d.csv", evaluate=True),
    ]
    return sorted(f"{type(r).__name__}.{x}" for r in results for x in dir(r) if x[0] != "_")


def flags():
    """For each spelling of a flag: whether it is required, a switch or repeats, and its default."""
    found = {}
    for name, command in hexp.cli._app.commands.items():
        place = 0
        for each in command.params:
            is_option = each.param_type_name == "option"
            place += not is_option
            default = each.default if isinstance(each.default, PLAIN) else None
            about = [each.required, getattr(each, "is_flag", False), each.multiple, default or None]
            for spelling in [*each.opts, *each.secondary_opts] if is_option else [place]:
                found[f"{name} {spelling}"] = about
    return found


def spellings():
    """Stored sweeps and checkpoints know a scheme by this text."""
    return {text: str(hexp.parse_scheme(text)) for text in SCHEMES}


def catalogue():
    listed = run("plugins") | run("models")
    kinds = ("schemes", "policies", "losses", "models")
    return {kind: sorted(entry["name"] for entry in listed[kind]) for kind in kinds}


def store(folder):
    """Unfinished work, and what the release makes of it."""
    expected = {}
    for name, case in SNAPSHOTS.items():
        file = folder / f"snapshot-{name}.npz"
        run(f"simulate {case} {BEFORE} --save {file}")
        (entry,) = run(f"simulate {case} {AFTER} --start {file}")["schemes"]
        expected[file.name] = entry["paths"][0]["pi"]
    for name, command in SWEEPS.items():
        file = folder / f"sweep-{name}.csv"
        expected[file.name] = run(f"{command} -o {file}")["rows"]
        lines = file.read_text().splitlines(keepends=True)
        file.write_text("".join(lines[: len(lines) // 2]))
    file = folder / "checkpoint.npz"
    _interrupted_estimate(file)
    expected[file.name] = [e["posterior"] for e in run(ESTIMATE)["schemes"]]
    return expected


def _interrupted_estimate(file):
    """Stop, as Ctrl-C would, once the first scheme has some of its draws."""
    from unittest import mock

    from hexp.estimation.checkpoint import Checkpoint

    save = Checkpoint.save

    def dying(self, now=True):
        save(self)
        if np.size(self.arrays.get("0 draws", ())):
            raise KeyboardInterrupt

    with mock.patch.object(Checkpoint, "save", dying), contextlib.suppress(AssertionError):
        run(f"{ESTIMATE} --checkpoint {file}")


def main(folder):
    folder.mkdir()
    os.chdir(tempfile.mkdtemp())
    write_inputs()
    offer = {
        "names": names(),
        "attributes": attributes(),
        "flags": flags(),
        "catalogue": catalogue(),
        "spellings": spellings(),
        "json": {command: json_keys(command) for command in COMMANDS},
        "stored": store(folder),
    }
    parts = [
        f"{json.dumps(part)}: "
        + (
            "{\n" + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in of.items()) + "\n}"
            if isinstance(of, dict)
            else json.dumps(of)
        )
        for part, of in offer.items()
    ]
    (folder / "offer.json").write_text("{\n" + ",\n".join(parts) + "\n}\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
