"""Run the pages that show printed output, and rewrite that output and their plots.

    python docs/refresh.py [PAGE ...]

A `text` block straight after a `python` block is what that code prints. tests/test_docs.py holds the two
together.
"""

import contextlib
import io
import re
import shutil
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These pages stand alone. The code of the others carries on from OPENING.
FROM_SCRATCH = ("README.md", "index.md", "worked-example.md")
# The file of reference data that a page reads, if any.
READS = {"worked-example.md": "revisions/germany_covid_admissions.csv"}
PYTHON = re.compile(
    r"^```python\n(?P<code>.*?)^```$(?:\n\n```text\n(?P<shown>.*?)^```$)?", re.MULTILINE | re.DOTALL
)
OPENING = PYTHON.search((ROOT / "examples" / "README.md").read_text(encoding="utf-8"))["code"]
# A TOML block whose first line is its file's name.
SAVED = re.compile(r"^```toml\n# (\S+\.toml)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def furnish(folder, page, data):
    """Put the files that the page reads into `folder`. The reader's own `cases.csv` is the example data."""
    for name, text in SAVED.findall(page.read_text(encoding="utf-8")):
        (folder / name).write_text(text, encoding="utf-8")
    if page == PAGES[0]:  # The README's examples must run outside the clone.
        return
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("out"))
    shutil.copy(ROOT / "examples" / "sars_2003_hong_kong.csv", folder / "cases.csv")
    if page.name in READS:
        shutil.copy(data(READS[page.name]), folder)


def printed(code, names):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(code, names)
    return "".join(f"{line.rstrip()}\n" for line in output.getvalue().splitlines())


def refresh(page, data):
    names = {}

    def rewritten(block):
        output = printed(block["code"], names)
        if block["shown"] is None:
            return block[0]
        return f"```python\n{block['code']}```\n\n```text\n{output}```"

    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        furnish(Path(scratch), page, data)
        if page.name not in FROM_SCRATCH:
            printed(OPENING, names)
        page.write_text(PYTHON.sub(rewritten, page.read_text(encoding="utf-8")), encoding="utf-8")
        for figure in Path().glob("*.png"):
            shutil.copy(figure, ROOT / "docs")


if __name__ == "__main__":
    sys.path.insert(0, str(ROOT))
    from benchmarks.reference_data import reference_file

    showing = [page for page in PAGES if "```text" in page.read_text(encoding="utf-8")]
    for page in [Path(name).resolve() for name in sys.argv[1:]] or showing:
        refresh(page, reference_file)
