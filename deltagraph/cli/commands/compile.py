"""``deltagraph compile``: the work of a first run, done ahead."""

import typer

from deltagraph.cli import terminal


def register(app: typer.Typer) -> None:
    app.command("compile")(compile_ahead)


def compile_ahead() -> None:
    """Compile the whole engine now, as for a container image, so that no later run has to.

    The code serves processors of the same kind as this one. NUMBA_CACHE_DIR chooses its folder.
    """
    from deltagraph.engine.first_run import compile_everything
    from deltagraph.engine.native.kernel_cache import cache_folder

    with terminal.progress() as progress:
        compiled = compile_everything(progress)
    done = f"Compiled {compiled} kernels into" if compiled else "All kernels are already in"
    terminal.say(f"{done} {cache_folder()}")
