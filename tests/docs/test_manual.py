"""The manual's examples run, its links lead somewhere, and it covers the public API."""

import os
import re
import shlex
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
import typer

import grid
from tests.servers import clean_environment
from workers.cli import app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


def examples(page):
    return [
        (language, re.sub(f"(?m)^{indent}", "", code))
        for indent, language, code in FENCE.findall(page.read_text("utf-8"))
        if language in ("python", "sh")
    ]


def as_script(blocks):
    """One Python script for a page, in which Python blocks share their names and each sh block is a shell."""
    steps = ["import subprocess as _subprocess"]
    for language, code in blocks:
        steps.append(
            code if language == "python" else f"_subprocess.run(['sh', '-ec', {code!r}], check=True)"
        )
    return "\n".join(steps)


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)$", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    folder = tmp_path / "empty"
    shutil.copytree(ROOT / "examples", folder / "examples")
    script = tmp_path / "page.py"
    script.write_text(as_script(examples(page)), "utf-8")
    environment = clean_environment(CHEBGRID_HOME=str(tmp_path / "home"))
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command = [sys.executable, str(script)]
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=900)
    assert run.returncode == 0, f"{shlex.join(command)}\n{run.stdout[-2000:]}\n{run.stderr[-4000:]}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_links_to_every_page():
    readme = prose(ROOT / "README.md")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name}" not in readme] == []


def test_the_page_of_commands_lists_exactly_the_public_names():
    listed = set(re.findall(r"`grid\.(\w+)", prose(ROOT / "docs" / "commands.md")))
    assert listed == set(grid.__all__)
    assert [name for name in grid.__all__ if not hasattr(grid, name)] == []


def test_every_command_and_option_is_in_the_manual():
    spans = " ".join(re.findall(r"`[^`\n]+`", " ".join(map(prose, PAGES))))
    commands = typer.main.get_command(app).commands
    options = {name for command in commands.values() for option in command.params for name in option.opts}
    names = {*commands, *(name for name in options if name.startswith("-"))}
    assert names - set(re.findall(r"[\w-]+", spans)) == set()


def test_the_queries_in_sql_run(tmp_path):
    book, market = (
        grid.read_portfolio(ROOT / "examples/book.csv"),
        grid.read_market(ROOT / "examples/market.csv"),
    )
    with grid.Client(database_url=f"sqlite:///{tmp_path}/jobs.db", in_process=True) as client:
        client.submit(book[-1:], market, name="monday", paths=256).wait()
    blocks = FENCE.findall((ROOT / "docs" / "operations.md").read_text("utf-8"))
    (queries,) = (code for _, language, code in blocks if language == "sql")
    with closing(sqlite3.connect(tmp_path / "jobs.db")) as store:
        deltas, missing = (store.execute(query).fetchall() for query in queries.split(";")[:-1])
    assert (len(deltas), missing) == (1, [])


def test_the_extension_page_shows_the_example_plugin_as_it_is():
    source = (ROOT / "examples/plugins/barrier/chebgrid_barrier.py").read_text("utf-8")
    assert source[source.index("from typing") :] in (ROOT / "docs" / "extending.md").read_text("utf-8")
