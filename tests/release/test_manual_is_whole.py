"""The manual names everything that users can type, and its links lead somewhere."""

import re

import pytest

from release import declared
from release.manual import PAGES, prose_of, steps_of, text_of
from support import ROOT

# The pages on which a table's keys may be described, by the table's first word.
HOMES = {
    "alerts": ["alerts"],
    "api": ["api"],
    "elements": ["settings", "redundancy"],
    "estimators": ["estimators"],
    "groups": ["redundancy"],
    "notifiers": ["alerts"],
    "peer": ["high-availability"],
    "reading": ["inputs", "logs"],
    "reports": ["reports"],
    "sign_in": ["dashboard"],
    "sources": ["settings", "sources", "logs", "inputs"],
    "tls": ["api"],
}
COMMANDS = {name.removeprefix("sparewatch").strip(): command for name, command in declared.each_command()}


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))


def flags_of(command):
    return {flag for one in command.params for flag in one.opts if flag.startswith("--")} | {"--help"}


def test_every_command_and_flag_is_documented_and_no_other():
    own, shared = text_of("commands").split("## Shared flags")
    shared = flags_in(shared) | flags_in(text_of("inputs").split("## Flags and settings")[1].split("\n#")[0])
    rows = {}
    for names, flags in re.findall(r"^\| (`.*?) \|.*\|(.*)\|$", own, re.MULTILINE):
        rows |= dict.fromkeys(re.findall(r"`([a-z]+(?: [a-z]+)?)", names), flags_in(flags))
    rows[""] = flags_in(own.split("|")[0])
    assert set(rows) == set(COMMANDS)
    for name, command in COMMANDS.items():
        assert flags_of(command) - shared - {"--help"} <= rows[name] <= flags_of(command), name


@pytest.mark.parametrize("page", PAGES)
def test_the_flags_that_a_page_shows_exist(page):
    quoted = [found.split() for found in re.findall(r"`sparewatch ([a-z][^`]*)`", prose_of(PAGES[page]))]
    for words in (*quoted, *filter(None, (step.arguments for step in steps_of(page)))):
        command = COMMANDS.get(" ".join(words[:2])) or COMMANDS[words[0]]
        assert flags_in(" ".join(words)) <= flags_of(command), words


def test_every_setting_is_documented():
    missing = []
    for table, facts in declared.settings().items():
        manual = "".join(map(text_of, HOMES.get(re.search(r"\w+", table)[0], ["settings"])))
        keys = {re.match(r"\w+", fact)[0] for fact in facts}
        missing += [(table, key) for key in keys if not re.search(rf"[`\[.]{key}[`\].]|\b{key} = ", manual)]
    assert sorted(missing) == []


def test_every_hook_and_route_is_documented():
    assert [hook for hook in declared.hooks() if f"`{hook}`" not in text_of("plugins")] == []
    manual = text_of("api") + text_of("alerts")
    assert [route for route in declared.routes() if f"{route.split()[1]}`" not in manual] == []


def test_the_readme_leads_to_every_page():
    assert [page for page in PAGES if f"(docs/{page}.md)" not in text_of("README")] == ["README"]


@pytest.mark.parametrize("path", [*PAGES.values(), ROOT / "sample_logs" / "README.md"], ids=lambda path: path.name)
def test_links_lead_to_files_and_headings(path):
    broken = []
    for file, anchor in re.findall(r"\]\((?!\w+://)([^)#\s]*)#?([^)\s]*)\)", prose_of(path)):
        target = path.parent / file if file else path
        if not target.exists() or (anchor and anchor not in anchors_in(target)):
            broken.append(f"{file}#{anchor}".rstrip("#"))
    assert broken == []


def anchors_in(path):
    headings = re.findall(r"^#+ (.*)", prose_of(path), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
