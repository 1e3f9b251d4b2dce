"""`gdpc completion`."""

import click

from gdpc.cli import console


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print a shell's completion script.

    For bash, add this line to ~/.bashrc: eval "$(gdpc completion bash)"
    """
    from click.shell_completion import BashComplete, FishComplete, ZshComplete

    completer = {"bash": BashComplete, "zsh": ZshComplete, "fish": FishComplete}[shell]
    console.write(completer(context.find_root().command, {}, "gdpc", "_GDPC_COMPLETE").source())
