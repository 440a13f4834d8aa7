"""Headless Chromium, on published pages and on the explorer. The benchmarks use this too."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

CHROMIUM = (
    os.environ.get("CHROMIUM")
    or shutil.which("chromium")
    or shutil.which("chromium-browser")
    or shutil.which("google-chrome")
)
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def chromium():
    """Yields a function that opens an address as a new visitor. The page notes its requests and its errors."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)

        def visit(address, width=1300, height=950, **settings):
            size = {"width": width, "height": height}
            page = browser.new_context(
                viewport=size, offline=address.startswith("file:"), **settings
            ).new_page()
            page.asked, page.errors = [], []
            page.on("request", lambda request: page.asked.append(request.url))
            page.on("pageerror", lambda error: page.errors.append(str(error)))
            page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
            page.goto(address)
            return page

        yield visit


def settled(page):
    """Waits until a published page has drawn its latest run."""
    page.wait_for_selector("#results[aria-busy=false]", state="attached", timeout=60_000)
    return page


def difference_from_native(page, model, values, **options):
    """The largest difference of a published page's run from the engine's, as a share of each variable's size.

    Below a size of 1 it is the plain difference, so that round-off around zero does not count as large.
    """
    native = model.run(values, **options).reset_index(allow_duplicates=True)
    # As text, since that is far quicker to fetch and keeps NaN.
    script = (
        "async values => Object.entries(await runModel(values)).map(([name, each]) => [name, each.join()])"
    )
    found = dict(page.evaluate(script, values))
    assert set(found) == set(native)
    wanted, got = native.to_numpy().T, np.array([found[name].split(",") for name in native], float)
    finite = np.isfinite(wanted)
    assert np.array_equal(got[~finite], wanted[~finite], equal_nan=True)
    wanted, got = np.where(finite, wanted, 0), np.where(finite, got, 0)
    assert np.isfinite(got).all()  # a NaN would slip through a later max()
    return (np.abs(got - wanted).max(axis=1) / np.maximum(np.abs(wanted).max(axis=1), 1)).max()


def field_differences(page, scenario, crop, layers="accurate", **values):
    """How far the soil page is from `rootzone.run` at these controls, in shares of full yield and of the mean ECe."""
    import rootzone
    from rootzone.published.controls import initial_controls
    from rootzone.report.tables import water_depth
    from rootzone.report.wording import Wording
    from rootzone.study.waters import choose_waters

    waters = choose_waters(scenario)
    scenario = replace(initial_controls(scenario, waters), **values).applied(scenario, waters)
    layered = scenario.with_values({"model.preset": "stella"} if layers == "thesis" else {})
    result = rootzone.run(layered, crop, scenario.blends[0].name)
    script = "async values => ({ ...(await runField(values)), dates: null, daily: null, dailyEce: null })"
    run, measures = page.evaluate(script, {"crop": crop, "layers": layers, **values}), result.measures
    figures = run["verdict"]["figures"]
    mean_ece = [name for name in figures if name.endswith("_ds_m")]
    assert run["years"] == result.seasons.year.tolist()
    assert np.isclose(run["irrigation"], water_depth(result, "irrigation", Wording()) / 10, rtol=1e-12)
    return {
        "yield": np.abs(run["yields"] - result.seasons.relative_yield).max(),
        "textbook": abs(figures["maas_hoffman_yield"] - measures["maas_hoffman_yield"]),
        "causes": max(abs(run["losses"][cause] - lost) for cause, lost in result.losses.items()),
        "ece": max(abs(figures[name] / measures[name] - 1) for name in mean_ece),
    }


def explorer_server(*options):
    """Yields the explorer's address, on a loopback port."""
    return local_server("rootzone", "explore", *options)


@contextmanager
def local_server(package, command, *options, folder=None):
    """Runs a command that serves a page, in this folder, and yields its address."""
    program = f"import sys, {package}.cli; sys.exit({package}.cli.main())"
    arguments = [sys.executable, "-c", program, command, "--port", "0", "--no-browser", *map(str, options)]
    with subprocess.Popen(arguments, cwd=folder, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
        finally:
            server.terminate()


@contextmanager
def explorer(*options):
    """Yields a function that opens the explorer as a new visitor."""
    with explorer_server(*options) as address, chromium() as open_page:

        def visit(width=1300, height=950):
            return settled(open_page(address, width, height))

        yield visit
