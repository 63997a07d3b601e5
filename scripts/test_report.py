"""The report, as headless Chromium lays it out."""

import html
import json
import re
import shutil
import subprocess

import pytest
from common import run

HOSTILE = '</title><script>document.title = "run"</script><img src=x> & "quoted"'

# The report allows no script, so a page round it does the measuring.
FRAME = """<iframe src="report.html" style="width: %dpx; height: 800px; border: 0" onload="
    const page = this.contentDocument, root = page.documentElement;
    document.body.textContent = JSON.stringify({
        title: page.querySelector('h1').textContent,
        overflow: root.scrollWidth - root.clientWidth,
        foreign: page.querySelectorAll('script, img, link, [src], [href]:not([href^=data])').length,
        headings: [...page.querySelectorAll('h2')].map(heading => heading.textContent),
        pictures: [...page.querySelectorAll('figure svg')].map(svg => svg.getBoundingClientRect().width),
        lines: [...page.querySelectorAll('.pictures path')].filter(path => path.getTotalLength() > 50).length,
    })"></iframe>"""


@pytest.mark.parametrize("width", [360, 1300])
def test_the_report_fits_the_window_and_keeps_users_text_as_text(tmp_path, width):
    name = json.dumps(HOSTILE)
    changes = ["mesh.x.cells=28", "mesh.y.cells=20", f"title={name}", f"output.probes={{{name}: (0.01, 0.03)}}"]
    run("gallium", tmp_path, changes)
    (tmp_path / "frame.html").write_text(FRAME % width)
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or "google-chrome"
    options = ["--headless", "--no-sandbox", "--disable-background-networking", "--allow-file-access-from-files"]
    command = [browser, *options, f"--user-data-dir={tmp_path}/profile", "--dump-dom", f"file://{tmp_path}/frame.html"]
    dom = subprocess.run(command, check=True, capture_output=True, text=True, timeout=120).stdout
    page = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert page["title"] == HOSTILE
    assert page["foreign"] == 0
    assert page["overflow"] <= 0
    assert {"Against reference data", "Fields", "Fronts", "Probes and profiles", "Set-up"} <= set(page["headings"])
    assert len(page["pictures"]) > 20
    assert min(page["pictures"]) > 130
    assert page["lines"] >= 12
