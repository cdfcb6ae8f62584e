"""Opens a page from disk in headless Chromium, and runs a script in it."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=1100,900",
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
_BEFORE = """<script>
const errors = [];
addEventListener("error", (event) => errors.push(event.message ?? "a file did not load"), true);
</script>"""
_AFTER = """<script>
addEventListener("load", () => {
  const one = (selector) => document.querySelector(selector);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const texts = (selector) => all(selector).map((element) => element.textContent);
  const enter = (selector, value) => {
    one(selector).value = value;
    one(selector).dispatchEvent(new Event("input"));
  };
  let found;
  try { found = (() => { SCRIPT })(); } catch (error) { errors.push(String(error)); }
  document.body.innerHTML = "<pre></pre>";
  one("pre").textContent = JSON.stringify({ found, errors });
});
</script>"""


def chromium(scratch, *arguments):
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        pytest.skip("Chromium is not installed")
    command = [program, *_FLAGS, f"--user-data-dir={scratch / 'profile'}", *arguments]
    return subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()


def evaluate(page, script, scratch):
    """What the script returns in a copy of the page, far from the files that were beside it."""
    source = page.read_text(encoding="utf-8").replace("<style>", f"{_BEFORE}<style>", 1)
    copy = scratch / "page.html"
    copy.write_text(source + _AFTER.replace("SCRIPT", script), encoding="utf-8")
    dom = chromium(scratch, "--dump-dom", copy.as_uri())
    outcome = json.loads(html.unescape(re.findall("<pre>(.*?)</pre>", dom, re.DOTALL)[-1]))
    assert outcome["errors"] == []
    return outcome["found"]
