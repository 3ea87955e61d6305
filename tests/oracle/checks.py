"""Assertions on stored files, for the Bats tests: checks.py NAME ARGUMENT..."""

import gzip
import json
import math
import sys
import zipfile
from pathlib import Path

import numpy as np

import operators
import oracle


def close(actual, expected, tolerance, what):
    assert np.shape(actual) == np.shape(expected), f"{what}: shapes differ"
    worst = np.max(np.abs(np.asarray(actual) - expected))
    assert worst <= tolerance, f"{what}: off by {worst:.3g}, more than {tolerance:.3g}"


def to_unit(points, box):
    low, high = np.array(json.loads(box), dtype=float).T
    return 2 * (points - low) / (high - low) - 1


def predict(run, points, box):
    output = oracle.forward(run.settings, run.weights, to_unit(points, box))[0]
    return run.arrays.get("output_offset", 0) + run.arrays.get("output_scale", 1) * output


def same_arrays(first, *others):
    a = oracle.load(first).arrays
    assert a
    for other in others:
        b = oracle.load(other).arrays
        assert a.keys() == b.keys()
        for name in a:
            assert np.isfinite(a[name]).all() or name in ("history_rel_l2", "history_loss"), name
            assert a[name].tobytes() == b[name].tobytes(), name


def holds(condition, *paths):
    """A Python expression of the files' arrays (a, b) and the first one's meta.json."""
    runs = [oracle.load(path) for path in paths]
    names = {"np": np, "meta": runs[0].meta, "a": runs[0].arrays, "b": runs[-1].arrays}
    assert eval(condition, names), condition


def scores(path, box, printed):
    run = oracle.load(path)
    exact = run.arrays["test_output"]
    error = predict(run, run.arrays["test_input"], box) - exact
    with open(printed) as file:
        ours = json.load(file)
    fields = [name for name in ours if name.startswith("rel_l2.")]
    expected = {
        "rel_l2": np.linalg.norm(error) / np.linalg.norm(exact),
        "max_abs": np.abs(error).max(),
        "parameters": sum(w.size for name, w in run.weights.items() if "frequency" not in name),
    }
    by_field = np.linalg.norm(error, axis=0) / np.linalg.norm(exact, axis=0)
    expected.update(zip(fields, by_field, strict=True))
    for name, value in expected.items():
        close(ours[name], value, 1e-4 * value if name != "parameters" else 0, name)


def predictions(path, box, printed):
    table = np.loadtxt(printed, skiprows=1, ndmin=2)
    axes = len(json.loads(box))
    expected = predict(oracle.load(path), table[:, :axes], box)
    close(table[:, axes:], expected, 1e-4 * np.abs(expected).max(), "predictions")


def adam(start_path, end_path, box):
    start, end = oracle.load(start_path), oracle.load(end_path)
    x, y = to_unit(start.arrays["train_input"], box), start.arrays["train_output"]
    weights, losses = oracle.train(end.settings, start.weights, x, y)
    close(end.meta["loss"], np.mean(losses), 1e-4 * np.mean(losses), "loss")
    close(start.meta["loss"], losses[0], 1e-4 * losses[0], "initial loss")
    for name, expected in weights.items():
        moved = np.linalg.norm(expected - start.weights[name])
        assert (moved == 0) == ("frequency" in name), name
        # Adam magnifies the rounding of a gradient near zero, so judge each array as a whole.
        close(np.linalg.norm(end.weights[name] - expected), 0, 5e-3 * moved, name)


def residuals(path, box, printed, tolerance, *terms):
    """Each term is NAME=EXPRESSION, in Python. There at(x=..., y=...) gives points of the box or of
    a face, d(points, field, order along each axis...) a derivative, and ms the mean square."""
    run = oracle.load(path)
    low, high = np.array(json.loads(box), dtype=float).T

    def at(**held):
        spans = zip("xyt", low, high, strict=False)
        axes = [held.get(name, a + (b - a) * (np.arange(24) + 0.5) / 24) for name, a, b in spans]
        return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(low))

    def d(points, field, *orders):
        return oracle.derivative(lambda x: predict(run, x, box), points, orders, 0.02)[:, field]

    names = {"np": np, "at": at, "d": d, "ms": lambda r: np.mean(r**2)}
    with open(printed) as file:
        ours = json.load(file)
    for name, expression in (term.split("=", 1) for term in terms):
        expected = eval(expression, names)
        close(
            ours.get("residual." + name, ours.get(name)),
            expected,
            float(tolerance) * expected,
            name,
        )


def matches(printed, tolerance, *solutions):
    """The fields that eval --at printed, against Python expressions of the axes."""
    table = np.genfromtxt(printed, names=True)
    names = {**vars(np), "burgers": burgers, **{name: table[name] for name in table.dtype.names}}
    for name, expression in (solution.split("=", 1) for solution in solutions):
        exact = eval(expression, names)
        close(
            np.linalg.norm(table[name] - exact) / np.linalg.norm(exact), 0, float(tolerance), name
        )


def burgers(x, t, viscosity):
    """Cole and Hopf's solution from -sin(pi x), by Gauss-Hermite quadrature."""
    nodes, weights = np.polynomial.hermite.hermgauss(100)
    y = np.pi * (x[:, None] - np.sqrt(4 * viscosity * t)[:, None] * nodes)
    kernel = weights * np.exp(-np.cos(y) / (2 * np.pi * viscosity))
    return -(np.sin(y) * kernel).sum(axis=1) / kernel.sum(axis=1)


def allen_cahn(path):
    """A simulation against the classical Runge-Kutta method on the same nodes, with small steps."""
    arrays = oracle.load(path).arrays
    x = np.arange(128) / 64 - 1
    u, squares, step = x**2 * np.cos(np.pi * x), (np.pi * np.arange(65)) ** 2, 1e-3

    def rate(u):
        return 1e-3 * np.fft.irfft(-squares * np.fft.rfft(u)) + 5 * u * (1 - u**2)

    history = [u]
    for _ in range(1000):
        a = rate(u)
        b = rate(u + step / 2 * a)
        c = rate(u + step / 2 * b)
        u = u + step / 6 * (a + 2 * b + 2 * c + rate(u + step * c))
        history.append(u)
    at = np.rint((arrays["test_input"] + [1, 0]) * [64, 1000]).astype(int)
    close(arrays["test_output"][:, 0], np.array(history)[at[:, 1], at[:, 0]], 1e-6, "u")


def responses(path, records, printed):
    expected = operators.respond(oracle.load(path), np.load(records))
    close(np.loadtxt(printed, ndmin=2), expected, 1e-4 * np.abs(expected).max(), "responses")


def record_scores(path, printed):
    run = oracle.load(path)

    def errors(split):
        exact = run.arrays[split + "_output"]
        miss = operators.respond(run, run.arrays[split + "_input"]) - exact
        return np.linalg.norm(miss, axis=1) / np.linalg.norm(exact, axis=1), np.abs(miss).max()

    relative, largest = errors("test")
    ours = json.loads(Path(printed).read_text())
    close(ours["rel_l2"], relative.mean(), 1e-3 * relative.mean(), "rel_l2")
    close(ours["rel_l2_std"], relative.std(), 1e-3 * relative.mean(), "rel_l2_std")
    close(ours["max_abs"], largest, 1e-3 * largest, "max_abs")
    if run.settings["steps"] == 0:
        close(ours["loss"], np.mean(errors("train")[0] ** 2), 1e-3 * ours["loss"], "loss")


def soap(path):
    run = oracle.load(path)
    for name, shape in run.meta["shapes"].items():
        gradients = [
            run.arrays[f"{name}-{step}"].reshape(shape) for step in range(run.meta["steps"])
        ]
        expected = operators.soap(gradients, run.meta["lr"])
        close(run.arrays[name].reshape(shape), expected, 2e-3 * np.abs(expected).max(), name)


def save_variants():
    """Writes one table as people save it: clean.csv, and variant.*"""
    rows = np.random.default_rng(1).normal(size=(40, 3)).round(5) * [1, 1, 1e-3]
    rows[:, 1] = np.arange(40) - 9
    cells = [[f"{value:.8f}" for value in row] for row in rows]
    rows = np.array(cells, dtype=float)

    def text(header, spell=",".join, end="\n"):
        return end.join([header, *map(spell, cells)]) + end

    clean = text("x,flow rate,débit")
    variants = {
        "semicolons": text("x;flow rate;débit", lambda r: ";".join(r).replace(".", ","), "\r\n"),
        "tabs": text("Run 7\n\n# X\tFLOW_RATE\tDÉBIT", "\t".join, "\r"),
        "spaces": text('  x  "flow rate"  débit', lambda r: "  " + "   ".join(r) + "\n"),
        "quotes": text(
            '"x","Flow Rate","débit"', lambda r: ",".join(f'"{c}"' for c in r).replace(".", ",")
        ),
        "unused": text("note, débit ,x,flow rate,", lambda r: f'"a,\nb",{r[2]},{r[0]},{r[1]},'),
        "fortran": text(
            "x,flow rate,débit", lambda r: ",".join(f"{float(c):.9E}" for c in r).replace("E", "D")
        ),
    }
    files = {name: variant.encode() for name, variant in variants.items()}
    for encoding in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]:
        files[encoding] = clean.encode(encoding)
    files["gz"] = gzip.compress(files["utf-16"][:99]) + gzip.compress(files["utf-16"][99:])
    for name, data in files.items():
        Path(f"variant.{name}").write_bytes(data)
    Path("clean.csv").write_bytes(clean.encode())
    columns = {"X": rows[:, :1], "flow_rate": rows[:, 1].astype(">i2"), "débit": rows[:, 2]}
    np.savez_compressed(
        "variant.npz", labels=np.array(["a", "b"]), cube=np.ones((2, 2, 2)), **columns
    )


def python(statement):
    exec(statement, dict(globals()))


def distribution(path, name, kind, scale):
    """Kolmogorov and Smirnov's test at the 0.1% level, and the variance within four sigma."""
    scale = float(eval(scale, {"sqrt": math.sqrt}))
    values = np.sort(oracle.load(path).arrays[name].ravel()) / scale
    count = len(values)
    if kind == "normal":
        cdf, variance = np.array([(1 + math.erf(v / math.sqrt(2))) / 2 for v in values]), 1
    else:
        cdf, variance = (values + 1) / 2, 1 / 3
    close(cdf, (np.arange(count) + 0.5) / count, 1.95 / math.sqrt(count), name)
    close(np.mean(values**2), variance, 4 * variance * math.sqrt(2 / count), name)


def histogram(path, printed):
    w = oracle.load(path).weights
    points = -w["layer1.shift"] if "layer1.shift" in w else -w["layer1.bias"] / w["layer1.weight"].T
    table = np.loadtxt(printed)
    counts, edges = np.histogram(points, len(table), (-1, 1))
    expected = [(edges[1:] + edges[:-1]) / 2, counts / points.size, counts]
    close(table, np.transpose(expected), 1e-8, "histogram")


def initial_metrics(path, printed):
    run = oracle.load(path)
    x = np.linspace(-1, 1, 2**14 + 1)[:, None]
    u, (network,) = oracle.forward(run.settings, run.weights, x)
    slopes = np.abs(np.diff(u[:, 0]) / np.diff(x[:, 0]))
    expected = {
        "output_rms": np.sqrt(np.mean(u**2)),
        "slope_median": np.median(slopes),
        "slope_max": slopes.max(),
        "unsaturated": np.mean([np.abs(z) < 2 for *_, z in network.tape[1:-1]]),
    }
    with open(printed) as file:
        ours = {row[2]: float(row[4]) for row in map(str.split, list(file)[1:])}
    for name, value in expected.items():
        close(ours[name], value, 0.02 * value, name)


def rewrite(source, target, statement):
    """Copies a file through NumPy, after a Python statement on its arrays (a) and meta."""
    run = oracle.load(source)
    exec(statement, {"np": np, "meta": run.meta, "a": run.arrays})
    np.savez(target, **run.arrays)
    with zipfile.ZipFile(target, "a") as archive:
        archive.writestr("meta.json", json.dumps(run.meta))


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
