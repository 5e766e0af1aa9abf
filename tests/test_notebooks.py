"""Each notebook runs from its first cell to its last, in an empty folder."""

import nbclient
import nbformat
import pytest

from tests.support import ROOT, slow

FIRST, *OTHERS = sorted(ROOT.glob("notebooks/*.ipynb"))
# The studies would take minutes with -Og.
SMALLER = {
    "seeds = 30": "seeds = 6",
    "seeds = 2\n": "seeds = 1\n",
    "= 20_000": "= 4000",
    "range(20)": "range(6)",
}


@pytest.mark.parametrize("path", [FIRST, *map(slow, OTHERS)], ids=lambda path: path.stem)
def test_it_runs_and_shows_tables_and_pictures(path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "commit it without outputs"
    for cell in notebook.cells:
        for budget, smaller in SMALLER.items():
            cell.source = cell.source.replace(budget, smaller)
    nbclient.execute(notebook, timeout=240)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert {"image/png", "text/html"} <= {kind for own in outputs for kind in own.get("data", ())}
    assert [own["text"] for own in outputs if own.get("name") == "stderr"] == []


def test_progress_is_a_bar_that_goes_away():
    search = "import gpusearch as gs; gs.solve(gs.read('jobshop', 'ta21'), time=0.5);"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(search)])
    client, pages = nbclient.NotebookClient(notebook), []
    process = client.process_message

    def watch(message, *rest):
        pages.append(message["content"].get("data", {}).get("text/html", ""))
        return process(message, *rest)

    client.process_message = watch
    client.execute()
    assert sum("<progress value=" in page and "best" in page for page in pages) >= 1
    assert [output["data"] for output in notebook.cells[0].outputs] == [{"text/plain": ""}]
