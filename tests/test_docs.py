import re
from pathlib import Path

import click
import pytest

from field_agent.cli import cli as agent
from lims.cli import cli as lab

ROOT = Path(__file__).parents[1]


def leaves(command, name):
    if isinstance(command, click.Group):
        return [leaf for word, child in command.commands.items() for leaf in leaves(child, f"{name} {word}")]
    return [pytest.param(name, command, id=name)]


@pytest.mark.parametrize(("name", "command"), leaves(lab, "corebook") + leaves(agent, "corebook-field"))
def test_every_command_and_option_has_help_and_is_in_the_docs(name, command):
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    options = [param for param in command.params if isinstance(param, click.Option)]
    assert command.help and all(option.help for option in options)
    assert [word for word in (name, *(option.opts[0] for option in options)) if word not in page] == []


def test_links_between_pages_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [
        page.parent / link for page in pages for link in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert [link for link in links if not link.exists()] == []
    assert set(pages[1:]) <= set(links)
