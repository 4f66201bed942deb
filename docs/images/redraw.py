"""Run the examples of plots.md in this folder, where they save their pictures."""

import doctest
import os
import re
from pathlib import Path

import matplotlib

if __name__ == "__main__":
    folder = Path(__file__).resolve().parent
    page = (folder.parent / "plots.md").read_text(encoding="utf-8")
    examples = "".join(re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
    matplotlib.use("agg")
    os.chdir(folder)
    exec(doctest.script_from_examples(examples), {})
