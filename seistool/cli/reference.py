"""The command reference in Markdown: python -m seistool.cli.reference"""

import click

from seistool.cli.common import Stage
from seistool.cli.main import COMMANDS, seistool


def _options(parameters: list[click.Parameter], context: click.Context) -> list[str]:
    options = (each for each in parameters if isinstance(each, click.Option))
    records = filter(None, (each.get_help_record(context) for each in options))
    rows = [f"`{flags}` \0 {' '.join(text.split())}".replace("|", "\\|") for flags, text in records]
    return [
        "| option | meaning |",
        "|---|---|",
        *(f"| {row} |".replace("\0", "|") for row in rows),
        "",
    ]


def markdown() -> str:
    root = click.Context(seistool, info_name="seistool", show_default=True)
    lines = ["# Commands", "", "`make reference` writes this page from the commands' own help.", ""]
    shared: dict[str, list[str]] = {}
    for name in COMMANDS:
        command = seistool.get_command(root, name)
        assert isinstance(command, Stage)
        context = click.Context(command, root, name)
        usage = " ".join(["seistool", name, *command.collect_usage_pieces(context)])
        description = [line.strip() for line in (command.help or "").strip().splitlines()]
        own, *others = command.sections.items()
        example = (command.epilog or "").partition("Example:\n")[2].splitlines()
        lines += [f"## {name}", "", f"`{usage}`", "", *description, "", *_options(own[1], context)]
        lines += ["```sh", *(line[2:] for line in example), "```", ""]
        if name == "marchenko":  # it has them all
            shared = {title: _options(parameters, context) for title, parameters in others}
    for title, table in shared.items():
        lines += [f"## {title}", "", *table]
    return "\n".join(lines)


if __name__ == "__main__":
    print(markdown(), end="")
