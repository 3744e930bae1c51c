"""`unitsel voices`: list and install ready-made voices."""

import click

from unitsel import catalog
from unitsel.catalog.recipe import load_recipe, recipe_names


@click.group(invoke_without_command=True, subcommand_metavar="[install NAME]")
@click.pass_context
def voices(context: click.Context) -> None:
    """List the voices that are installed, and those that can be."""
    if context.invoked_subcommand:
        return
    states = {
        name: "default" if rank == 0 else "installed"
        for rank, name in enumerate(catalog.installed_voices())
    }
    descriptions = {name: load_recipe(name).description for name in recipe_names()}
    names = sorted(states | descriptions)
    width = max(map(len, names))
    for name in names:
        state = states.get(name, "available")
        click.echo(f"{name:{width}}  {state:9}  {descriptions.get(name, 'your own voice')}")


@voices.command(short_help="Fetch and build a voice, and make it the default.")
@click.argument("name")
@click.option("--jobs", type=click.IntRange(min=1), help="How many cores to use.  [default: all]")
def install(name: str, jobs: int | None) -> None:
    """Fetch the recordings for NAME, build the voice, and make it the default."""
    click.echo(catalog.install(name, jobs=jobs, progress=True))
