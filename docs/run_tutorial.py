"""Run the tutorial, and keep its outputs in the notebook, without any progress bars."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

path = Path(__file__).with_name("tutorial.ipynb")
notebook = NotebookClient(nbformat.read(path, as_version=4), record_timing=False).execute()
for cell in notebook.cells:
    if cell.cell_type == "code":
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
nbformat.write(notebook, path)
