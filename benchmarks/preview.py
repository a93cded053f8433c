"""How long `sapstats preview` takes after an edit to colon's prose, beside a cold HTML render."""

import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from urllib.request import ProxyHandler, build_opener

SAPSTATS = [sys.executable, "-m", "sapstats"]
RUNS, GOAL = 5, 0.2


def get(address: str) -> str:
    return str(build_opener(ProxyHandler({})).open(address).read().decode())


def settled(address: str, seen: str) -> str:
    while (state := json.loads(get(f"{address}state?{seen}")))["busy"] or state["id"] == seen:
        seen = state["id"]
    return str(state["id"])


def measure(root: Path, address: str) -> tuple[float, float]:
    document, seen = root / "reports/colon/report.qmd", settled(address, "")
    render = [*SAPSTATS, "render", "colon", "--to", "html", "--engine", "builtin"]
    edits, renders = [], []
    for run in range(RUNS):
        started = time.perf_counter()
        document.write_bytes(document.read_bytes() + f"\nSentence {run}.\n".encode())
        seen, page = settled(address, seen), get(address)
        edits.append(time.perf_counter() - started)
        started = time.perf_counter()
        subprocess.run(render, cwd=root, check=True, capture_output=True)
        renders.append(time.perf_counter() - started)
        cold = (root / "_output/colon/report.html").read_text(encoding="utf-8")
        if re.sub(r"(?s)<script data-page.*?</script>", "", page) != cold:
            sys.exit("The preview's page is not the cold render's.")
    return median(edits), median(renders)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        start = [*SAPSTATS, "new", "colon", "--example", "colon"]
        subprocess.run(start, cwd=folder, check=True, capture_output=True)
        command = [*SAPSTATS, "preview", "colon", "--no-browser"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as preview:
            assert preview.stdout is not None
            try:
                edit, cold = measure(Path(folder), preview.stdout.readline().strip())
            finally:
                preview.terminate()
    print(f"Edit {edit:.2f} s, cold render {cold:.2f} s: {edit / cold:.2f} (goal {GOAL}).")
    sys.exit(edit / cold > GOAL)


if __name__ == "__main__":
    main()
