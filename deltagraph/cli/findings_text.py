"""Answers as the commands print them."""

from deltagraph.cli import terminal
from deltagraph.discovery.study import Sections


def show_sections(sections: Sections) -> None:
    for number, (title, entries) in enumerate(sections):
        if number:
            terminal.say()
        terminal.paragraph(title)
        for mark, text in entries:
            terminal.paragraph(text, " " * len(mark), first=mark)
